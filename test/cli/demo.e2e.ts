import { Client, Command, ok, run, serverEnv, until, URN } from '../support';

async function startDemo(env) {
  const command = new Command(['serve', '--demo'], env);
  const [, name, token] = await until(
    () => /Demo tenant +(\S+)\s+Demo token +(\S+)/.exec(command.stdout),
    { timeout: 55_000 },
  );
  const at = (path) => new Client(`http://127.0.0.1:${env.PORT}${path}`, token);
  return { command, name, at, scim: at(`/scim/${name}/v2`), hub: at(`/hub/${name}`) };
}

test('the demo keeps changing a tenant of its own, and never one that someone else named so', async () => {
  const env = await serverEnv();
  const first = await startDemo(env);
  expect(first.name).toBe('demo');
  expect((await ok(first.scim.get('/Users'))).totalResults).toBeGreaterThanOrEqual(39);
  const { value: deltaToken } = await ok(first.scim.get('/.deltaToken'));
  await until(async () => (await ok(first.scim.post('/.delta', { deltaToken }))).Resources.length);
  await until(async () => {
    const { Resources } = await ok(first.hub.get('/Subscriptions'));
    return Resources.some(({ stats }) => stats.lastDeliveredAt);
  });
  const feeds = (await ok(first.hub.get('/Feeds'))).Resources;
  expect(first.command.output).not.toContain('the demo:');
  expect(await first.command.stop()).toBe(0);

  const second = await startDemo({ ...env, SCIMCAST_EGRESS_ALLOW: undefined });
  const modes = (await ok(second.hub.get('/Subscriptions'))).Resources.map(({ mode }) => mode);
  expect(modes).toEqual(Array(4).fill(URN.poll));
  expect((await ok(second.hub.get('/Feeds'))).Resources).toEqual(feeds);
  const admin = second.at('/admin').as(env.SCIMCAST_ADMIN_TOKEN);
  await ok(admin.delete('/tenants/demo'));
  await until(() => second.command.output.includes('so it ends'));
  await ok(admin.post('/tenants', { name: 'demo' }));
  await second.command.stop();

  expect((await startDemo(env)).name).toBe('demo-2');
  expect((await ok(admin.get('/tenants/demo/tokens'))).tokens).toEqual([]);
});

test('the demo needs both sides', async () => {
  const { code, stderr } = await run(['serve', '--demo', '--role', 'hub']);
  expect([code, stderr]).toEqual([1, 'scimcast: --demo needs both sides. Leave --role out.\n']);
});
