// Keeps a copy of a feed in replica/, a file for each resource. README.md says how to run it.
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { mailbox } from 'scimcast-subscriber';

const { MAILBOX: url, TOKEN: token } = process.env;
const read = (file) => JSON.parse(readFileSync(file, 'utf8'));
mkdirSync('replica', { recursive: true });

for await (const event of mailbox({ url, token, decryptionKey: read('key.json') })) {
  const { type, resourceUris, values, memberChanges } = event;
  console.log(type, resourceUris[0]);
  const file = `replica/${encodeURIComponent(resourceUris[0].split('/').pop())}.json`;
  if (type === 'REMOVE' || type === 'DELETE') {
    rmSync(file, { force: true });
    continue;
  }
  const afresh = type === 'CREATE' || type === 'ADD' || !existsSync(file);
  const copy = { ...(afresh ? {} : read(file)), ...values };
  for (const name in copy) if (copy[name] === null) delete copy[name];
  if (memberChanges) {
    const members = new Set([...(copy.members ?? []), ...memberChanges.added]);
    for (const id of memberChanges.removed) members.delete(id);
    copy.members = [...members];
  }
  // The file is whole and on disk before the loop goes on, which acknowledges the event.
  writeFileSync('replica.tmp', JSON.stringify(copy, null, 2), { flush: true });
  renameSync('replica.tmp', file);
}
