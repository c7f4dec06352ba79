import { join } from 'node:path';
import { createFeed, openMailbox, tenant, URN } from '../support';
import { contentOf, everything, importText, scimcast } from './transfer';

const ROWS = [
  ['Email', 'First name', 'Employee ID', 'Active', 'Groups', 'Manager'],
  ['zoe@example.com', 'Zoë', '007', 'yes', 'Night; Ward 3', 'max@example.com'],
  ['max@example.com', 'Max’s', '010', 'FALSE', 'night', ''],
];
const csv = (delimiter = ',', end = '\r\n') =>
  ROWS.map(
    (row) => row.map((cell) => (cell.includes(';') ? `"${cell}"` : cell)).join(delimiter) + end,
  ).join('');
const person = (userName, givenName, active, enterprise) => ({
  userName,
  name: { givenName },
  active,
  emails: [{ value: userName, type: 'work', primary: true }],
  [URN.enterprise]: enterprise,
});
const DIRECTORY = [
  { displayName: 'Night', members: ['max@example.com', 'zoe@example.com'] },
  { displayName: 'Ward 3', members: ['zoe@example.com'] },
  person('max@example.com', 'Max’s', false, { employeeNumber: '010' }),
  person('zoe@example.com', 'Zoë', true, {
    employeeNumber: '007',
    manager: { value: 'max@example.com' },
  }),
];

let t;
beforeEach(async () => (t = await tenant()));

test.each([
  ['a byte-order mark and a sep= line', `\uFEFFsep=;\r\n${csv(';')}`],
  ['UTF-16 and tabs', Buffer.from(`\uFEFF${csv('\t')}`, 'utf16le')],
  ['Windows-1252', Buffer.from(csv(';').replace('’', '\x92'), 'latin1')],
  [
    'a title, empty rows and other letter case',
    `Staff, March\n\n${csv(',', '\n,,,\n').replace('Email,First name', ' E-MAIL ,first_name')}`,
  ],
])('a CSV file with %s gives the right directory', async (_, content) => {
  expect(await importText(t, content)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('4 created'),
  });
  expect(await contentOf(t)).toEqual(DIRECTORY);
});

test('a dry run and a second run change nothing and emit nothing', async () => {
  const dry = await importText(t, csv(), '--dry-run');
  expect(dry.stdout).toContain('line 2: create User "zoe@example.com"');
  expect(await everything(t)).toEqual([]);
  const first = await importText(t, csv());
  expect(dry.stdout).toContain(`Dry run: ${first.stdout}`);

  const before = await everything(t);
  const mailbox = await openMailbox(t, await createFeed(t));
  expect((await importText(t, csv().normalize('NFD'))).stdout).toBe(
    '0 created, 0 updated, 2 unchanged, 0 failed.\n',
  );
  expect(await everything(t)).toEqual(before);
  await t.user();
  expect(await mailbox.take(1)).toMatchObject([{ type: 'CREATE' }]);
});

test('matching is by externalId, then userName, and leaves other attributes alone', async () => {
  const kept = { title: 'Nurse', emails: [{ value: 'h@example.com', type: 'home' }] };
  await t.user({ userName: 'old', externalId: '01', name: { familyName: 'Berg' }, ...kept });
  await t.user({ userName: 'Second', ...kept });
  const file =
    'Badge,userName,name.givenName,title,Email,Hat,Shoe\n01,new,Ida,,w@example.com,,38\n02,Second,,,H@example.com,,\n';
  const { code, stderr } = await importText(t, file, '--map', 'badge=externalId', '--map', 'Hat=');
  expect([code, stderr]).toEqual([0, expect.stringContaining('Unused columns: "Shoe"')]);
  expect(await contentOf(t)).toEqual([
    { userName: 'Second', externalId: '02', ...kept },
    {
      userName: 'new',
      externalId: '01',
      name: { givenName: 'Ida', familyName: 'Berg' },
      title: 'Nurse',
      emails: [...kept.emails, { value: 'w@example.com', type: 'work' }],
    },
  ]);
});

test.each([
  [
    'Entra ID',
    'userPrincipalName,surname,mail,givenName,id,jobTitle,accountEnabled\nkim@example.com,Oh,kim@example.com,Kim,9,Cook,False',
  ],
  [
    'Okta',
    'login,firstName,lastName,email,title,status\nkim@example.com,Kim,Oh,kim@example.com,Cook,DEPROVISIONED',
  ],
  [
    'Google',
    'First Name [Required],Last Name [Required],Email Address [Required],Password [Required],Status [READ ONLY],Employee Title\nKim,Oh,kim@example.com,****,Suspended,Cook',
  ],
])('the headings of %s are known', async (_, content) => {
  await importText(t, content);
  expect(await contentOf(t)).toEqual([
    {
      userName: 'kim@example.com',
      name: { givenName: 'Kim', familyName: 'Oh' },
      title: 'Cook',
      active: false,
      emails: [{ value: 'kim@example.com', type: 'work', primary: true }],
    },
  ]);
});

test('bad rows are reported by line and column, and the good ones go in', async () => {
  await t.user({ userName: 'taken' });
  await t.user({ userName: 'holder', externalId: 'x' });
  const rows = [
    'Login,Active,Title,External ID',
    'a,yes,"two\r\nlines"',
    'b,perhaps',
    ',yes',
    'A,no',
    'c,yes,x,y,z',
    'taken,,,x',
    'd,,\0',
    'e,no',
    'x,no,"open',
    'y,no,"closed"',
    'f,no,"open',
    'g',
  ];
  const { code, stdout, stderr } = await importText(t, rows.join('\r\n'));
  expect(stderr.match(/^line \d+(, column ".*?")?/gm)).toEqual([
    'line 4, column "Active"',
    'line 5, column "Login"',
    'line 6, column "Login"',
    'line 7, column "5"',
    'line 8, column "Login"',
    'line 9, column "Title"',
    'line 11, column "Title"',
    'line 13',
  ]);
  expect([code, stdout]).toEqual([2, '2 created, 0 updated, 0 unchanged, 8 failed.\n']);
  expect((await contentOf(t)).map(({ userName }) => userName)).toEqual([
    'a',
    'e',
    'holder',
    'taken',
  ]);
});

test('what is ambiguous names the flag that settles it', async () => {
  const cyrillic = Buffer.from('Wer,Name\nivan,\xc8\xe2\xe0\xed\n', 'latin1');
  expect(await importText(t, cyrillic)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/line 2.*--encoding/),
  });
  const flags = ['--encoding', 'windows-1251'];
  expect(await importText(t, cyrillic, ...flags)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('--map'),
  });
  await importText(t, cyrillic, ...flags, '--map', 'Wer=userName');
  expect(await contentOf(t)).toEqual([{ userName: 'ivan', displayName: 'Иван' }]);
});

test("an address book's cards and groups are imported", async () => {
  await scimcast(t, 'import', join(__dirname, 'files', 'outlook.vcf'));
  const card = (...lines) => ['BEGIN:VCARD', 'VERSION:3.0', ...lines, 'END:VCARD\n'].join('\n');
  const members = ['urn:uuid:AB-1', 'mailto:joerg@example.com'].map(
    (uri) => `X-ADDRESSBOOKSERVER-MEMBER:${uri}`,
  );
  const book =
    card('FN:Choir', 'X-ADDRESSBOOKSERVER-KIND:group', ...members) +
    card('FN:Nobody') +
    card('UID:AB-1', 'EMAIL:li@exam \n ple.com');
  expect(await importText(t, book)).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/^line 8: .*e-mail/),
  });
  expect(await contentOf(t)).toMatchObject([
    { members: ['joerg@example.com', 'li@example.com'] },
    { name: { familyName: 'Weiß' } },
    { externalId: 'AB-1' },
  ]);
});

test('NDJSON of several batches goes in, and a listed group loses its other members', async () => {
  await t.group({ displayName: 'All' }, [await t.user()]);
  const users = Array.from({ length: 450 }, (_, i) => ({ id: `u${i}`, userName: `user ${i}` }));
  const group = { displayName: 'All', members: users.map(({ id }) => ({ value: id })) };
  const lines = [group, ...users].map((one) => JSON.stringify(one));
  expect(await importText(t, [...lines, '{"userName": '].join('\n'))).toMatchObject({
    code: 2,
    stdout: '450 created, 1 updated, 0 unchanged, 1 failed. Memberships: 450 added, 1 removed.\n',
    stderr: expect.stringMatching(/^line 452: /),
  });
  expect((await contentOf(t))[0].members).toEqual(users.map(({ userName }) => userName).sort());
});
