import fc from 'fast-check';
import {
  comparableObject,
  CORE_DEFINITIONS,
  matches,
  parseFilter,
  Registry,
  resolveFilter,
} from '#scim';
import { Matcher } from './matcher';

const User = new Registry(CORE_DEFINITIONS).type('User');
const text = fc.string({ unit: fc.constantFrom('a', 'B', 'ß'), minLength: 1, maxLength: 3 });
const comparison = fc
  .tuple(
    fc.constantFrom('title', 'name.givenName', 'emails.value', 'emails'),
    fc.constantFrom('eq', 'ne', 'sw', 'ew', 'co', 'gt', 'ge', 'lt', 'le'),
    text,
  )
  .map(([path, op, value]) => `${path} ${op} "${value}"`);
const { filter } = fc.letrec((tie) => ({
  filter: fc.oneof(
    { maxDepth: 3 },
    comparison,
    fc.constantFrom('active eq true', 'title pr'),
    tie('filter').map((inner) => `not (${inner})`),
    fc
      .tuple(tie('filter'), fc.constantFrom('and', 'or'), tie('filter'))
      .map((parts) => `(${parts.join(' ')})`),
  ),
}));
const negatedRange = fc
  .tuple(
    fc.constantFrom('title', 'name.givenName', 'emails.value'),
    fc.constantFrom('gt', 'ge', 'lt', 'le'),
    text,
    fc.constantFrom('', ' and title pr', ' or title pr'),
  )
  .map(([path, op, value, more]) => `not (${path} ${op} "${value}")${more}`);
const user = fc.record(
  {
    title: text,
    active: fc.boolean(),
    name: fc.record({ givenName: text }),
    emails: fc.array(fc.record({ value: text }), { maxLength: 3 }),
  },
  { requiredKeys: [] },
);

test.each([
  ['of any kind', filter],
  ['with a negated range', negatedRange],
])('the indexes find exactly the feeds whose filter a user passes, %s', (_kind, filters) => {
  const property = fc.property(
    fc.array(filters, { minLength: 20, maxLength: 40 }),
    user,
    (texts, data) => {
      const feeds = texts.map((one) => {
        const resolved = resolveFilter(User, parseFilter(one as string));
        return { resolved, selection: { types: new Map([['User', resolved]]) } };
      });
      const comparable = comparableObject(User.root, data);
      const found = new Matcher(feeds as never).holding({
        resource: { type: 'User' },
        comparable,
      } as never);
      expect(feeds.map((feed) => found.has(feed as never))).toEqual(
        feeds.map(({ resolved }) => matches(resolved, comparable)),
      );
    },
  );
  fc.assert(property, { seed: 11, numRuns: 300 });
});
