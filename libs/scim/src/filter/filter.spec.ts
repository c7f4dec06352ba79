import { Device, ENTERPRISE, refusal, User } from '../../test/fixtures';
import {
  comparableObject,
  filterPaths,
  matches,
  parseFilter,
  pathName,
  requiredEqualities,
  resolveFilter,
  straightenQuotes,
  URN,
} from '..';

const user = {
  schemas: [URN.user, ENTERPRISE],
  id: 'abc',
  externalId: '007',
  userName: 'CORP\\Straße',
  displayName: 'Wren "100%" O\'Ake',
  nickName: '',
  active: true,
  name: { givenName: 'Zoe\u0308' },
  emails: [
    { type: 'work', value: 'w@corp.example', primary: true },
    { type: 'home', value: 'w@home.example' },
  ],
  groups: [],
  meta: { lastModified: '2030-05-01T12:00:00Z' },
  [ENTERPRISE]: { division: 'North', manager: { value: 'm1' } },
};
const compile = (text, type = User, options?) => resolveFilter(type, parseFilter(text), options);
const holds = (text, type = User, data = user, options?) =>
  matches(compile(text, type, options), comparableObject(type.root, data));

test.each([
  'USERNAME Eq "corp\\\\STRASSE"',
  'userName eq "corp\\straße"',
  'name.givenName eq "ZO\\u00cb"',
  'displayName co "\\"100%\\""',
  'displayName sw "wren" AND displayName ew "o\'ake"',
  'externalId eq 007',
  "externalId eq '007'",
  'active eq "True"',
  'title ne "Cook"',
  'title eq null',
  'name ne null',
  'name pr',
  'emails co "home.example"',
  'emails.type ne "work"',
  'ims.type ne "work"',
  'emails[type eq "work" and primary eq true]',
  'emails[not (type eq "work")]',
  'emails[type eq "home"].value ew "home.example"',
  'emails.type eq "home" and emails.primary eq true',
  'meta.lastModified eq "2030-05-01T14:00:00+02:00"',
  'meta.lastModified gt "2030-05-01T13:59:59 02:00"',
  'meta.lastModified ge "2030-05-01" and meta.lastModified le "2030-05-01T12:00:00.000Z"',
  `${ENTERPRISE}:division eq "north"`,
  `${URN.user}:name.givenName pr`,
  `schemas eq "${ENTERPRISE}"`,
  'manager eq "m1"',
  'active eq true or title pr and title pr',
  'not(title pr)and(id eq"abc")',
])('%s matches', (text) => {
  expect(holds(text)).toBe(true);
});

test.each([
  'id eq "ABC"',
  'externalId eq 7',
  'displayName co "w%n"',
  'title eq "null"',
  'title lt "z"',
  'nickName pr',
  'groups pr',
  'ims.value pr',
  'active ne true',
  'emails[type eq "home" and primary eq true]',
  'emails[type eq "work"].value ew "home.example"',
  'meta.lastModified gt "2030-05-01T12:00:00Z"',
  '(active eq true or title pr) and title pr',
])('%s does not match', (text) => {
  expect(holds(text)).toBe(false);
});

test.each([
  ['ports gt 9', true],
  ['ports lt 9', false],
  ['weight eq 15e-1', true],
  ['tags eq "B"', true],
  ['tags[value sw "c"]', false],
  ['slots.modes eq "w"', true],
  ['slots[value eq "a" and modes eq "w"]', false],
])('on custom attributes, %s is %s', (text, expected) => {
  const slots = [
    { value: 'a', modes: ['r'] },
    { value: 'b', modes: ['r', 'w'] },
  ];
  expect(holds(text, Device, { ports: 10, weight: 1.5, tags: ['a', 'b'], slots })).toBe(expected);
});

test.each([
  ['', 'expected an attribute name'],
  ['title', 'expected an operator'],
  ['title like "x"', 'position 7: expected an operator'],
  ['title eq', 'expected a value'],
  ['title eq "x', 'no closing quote'],
  ['title ne “x', 'no closing quote'],
  ['title ne ‘x', 'no closing quote'],
  ['title eq “x” and tilte pr', 'position 18'],
  ['title pr and', 'expected an attribute name'],
  ['title pr title pr', 'unexpected'],
  ['(title pr', 'expected ")"'],
  ['not title pr', 'expected "("'],
  ['emails[type[value pr]]', 'cannot hold another'],
  ['shoeSize eq 9', '"shoeSize" is not a known attribute'],
  ['constructor pr', 'not a known attribute'],
  ['password sw "a"', 'cannot be searched'],
  ['name eq "x"', 'is complex'],
  ['active gt false', 'does not apply'],
  ['x509Certificates.value lt "a"', 'does not apply'],
  ['active eq 1', 'of type boolean'],
  ['meta.created gt "2030-02-30T00:00:00Z"', 'of type dateTime'],
])('%j is refused: %s', (text, reason) => {
  const message = refusal(() => compile(text));
  expect(message).toMatch(/^invalidFilter/);
  expect(message).toContain(reason);
});

test.each([
  ['a eq “Head Nurse” or b eq „x“', 'a eq "Head Nurse" or b eq "x"'],
  ['a eq ”x”and b eq “y"', 'a eq "x"and b eq "y"'],
  ['a[b eq ‘O’Ake’] or c eq ‚"x"‘', 'a[b eq "O’Ake"] or c eq "\\"x\\""'],
  ['a eq « x » or b eq »y«', 'a eq "x" or b eq "y"'],
])('%s is read as %s', (curly, straight) => {
  expect(straightenQuotes(curly)).toBe(straight);
});

test.each(['a eq "Wren “W” Ake"', "a eq 'Wren “W” Ake'", 'a eq O’Ake', 'a eq "\\" “x”"'])(
  'the quotes within the value of %s are its text',
  (filter) => {
    expect(straightenQuotes(filter)).toBe(filter);
  },
);

test('a filter may reach the limits of depth and size, and not pass them', () => {
  const nested = (depth) => `${'not('.repeat(depth)}id pr${')'.repeat(depth)}`;
  const sized = (bytes) => `id ne "${'x'.repeat(bytes - 8)}"`;
  expect([holds(nested(32)), holds(sized(8192))]).toEqual([true, true]);
  expect(refusal(() => compile(nested(33)))).toContain('32 deep');
  expect(refusal(() => compile(sized(8193)))).toContain('8 KB');
});

test('an escape cannot smuggle in text that cannot be stored', () => {
  expect(refusal(() => compile('title eq "\\u0000"'))).toContain('NUL');
  expect(refusal(() => compile('title eq "\\ud800"'))).toContain('lone surrogate');
});

test.each(['pr', 'eq "x"', 'ne "x"', 'eq null', 'ne null', 'gt null'])(
  'across types, an unknown attribute answers "%s" as an absent one does',
  (rest) => {
    const onUnknown = jest.fn();
    expect(holds(`shoeSize ${rest}`, User, user, { onUnknown })).toBe(holds(`title ${rest}`));
    expect(onUnknown).toHaveBeenCalledWith('shoeSize');
  },
);

test.each([
  ['userName eq "A" and title pr', ['userName=a']],
  ['emails[value eq "x"] or id eq "Y"', ['emails.value=x', 'id=Y']],
  ['userName eq "a" and id eq "b"', ['id=b']],
  ['userName eq "a" or title eq "b"', undefined],
  ['not (userName eq "a")', undefined],
  ['userName ne "a"', undefined],
])('an index can serve %s with %j', (text, expected) => {
  const rank = (path) => ({ id: 2, userName: 1, 'emails.value': 1 })[pathName(path)] ?? 0;
  const found = requiredEqualities(compile(text), rank);
  expect(found?.map(({ path, value }) => `${pathName(path)}=${value}`)).toEqual(expected);
});

test('the paths that a filter reads are listed in full', () => {
  expect(filterPaths(compile('not (groups[display pr]) or manager eq "x"')).map(pathName)).toEqual([
    'groups.display',
    `${ENTERPRISE}:manager.value`,
  ]);
});
