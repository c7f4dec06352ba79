import { SubscriberError } from './errors';

/** These options may come straight from `process.env`, as the kit checks them when it runs. */
export type FromEnv<Options, Names extends keyof Options> = {
  [Name in keyof Options]: Name extends Names ? Options[Name] | undefined : Options[Name];
};

/** What others call an option: here, the subscription's attribute and the usual short form. */
const SYNONYMS = new Map([
  ['authorizationheader', 'authorization'],
  ['auth', 'authorization'],
]);

/** Programs may pass wider objects, so only a key that is nearly a missing option's name is reported. */
export function reportMisspelt(
  options: object,
  names: readonly string[],
  onError: (error: SubscriberError) => void,
): void {
  const missing = names.filter((name) => !(name in options));
  for (const key of Object.keys(options).filter((one) => !names.includes(one))) {
    const given = key.toLowerCase();
    const meant = missing.find(
      (name) =>
        SYNONYMS.get(given) === name || isNear(given, name.toLowerCase(), name.length > 8 ? 2 : 1),
    );
    if (meant)
      onError(
        new SubscriberError('ERR_OPTIONS', `The option ${key} is ignored. Did you mean ${meant}?`),
      );
  }
}

/** Whether so many letters that are added, dropped, changed or swapped make one of the other. */
function isNear(a: string, b: string, edits: number): boolean {
  if (a === b || edits === 0) return a === b;
  if (a[0] === b[0]) return isNear(a.slice(1), b.slice(1), edits);
  const swapped = a[0] === b[1] && a[1] === b[0];
  return [[0, 1], [1, 0], [1, 1], ...(swapped ? [[2, 2]] : [])].some(([i, j]) =>
    isNear(a.slice(i), b.slice(j), edits - 1),
  );
}
