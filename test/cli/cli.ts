import { run, sharedServer } from '../support';

/** `scimcast` with a token, and with a tenant if one is given. */
export function cli(token, name?) {
  const env = { SCIMCAST_URL: sharedServer().url, SCIMCAST_TOKEN: token, SCIMCAST_TENANT: name };
  const text = async (...args) => {
    const { code, stdout, stderr } = await run(args, env);
    expect([code, stderr]).toEqual([0, '']);
    return stdout;
  };
  return {
    text,
    json: async (...args) => JSON.parse(await text(...args, '--json')),
    run: (...args) => run(args, env),
    async refuses(args, reason) {
      const { code, stderr } = await run(args, env);
      expect([code, stderr]).toEqual([1, expect.stringContaining(reason)]);
    },
  };
}
