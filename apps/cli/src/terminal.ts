import { createInterface } from 'node:readline/promises';

/** Control characters, line breaks, and the marks that reorder the text around them. */
const STEERING = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
const WIDE = /[\p{sc=Han}\p{sc=Hangul}\p{sc=Hiragana}\p{sc=Katakana}\p{Emoji_Presentation}]/gu;

/** Text from a server is someone else's, and must not steer the terminal. */
export function plain(text: string): string {
  return text.replace(STEERING, ' ');
}

const warned = new Set<string>();

/** On standard error, which a script's `--json` does not read, and only once. */
export function warn(text: string): void {
  if (!warned.has(text)) console.error(`scimcast: ${plain(text)}`);
  warned.add(text);
}

/** JSON in which the same characters are escaped, so that a script still reads them. */
export function json(value: unknown, indent?: number): string {
  return JSON.stringify(value, null, indent).replace(STEERING, (character) =>
    character === '\n' ? character : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

function cell(value: unknown): string {
  if (value === undefined || value === null || value === '') return '-';
  if (Array.isArray(value)) return value.map(cell).join(', ') || '-';
  return plain(typeof value === 'object' ? JSON.stringify(value) : String(value));
}

function aligned(rows: unknown[][]): string {
  const width = (text: string): number =>
    [...text.replace(/\p{M}/gu, '').replace(WIDE, '..')].length;
  const cells = rows.map((row) => row.map(cell));
  const widths: number[] = [];
  for (const row of cells)
    row.forEach((text, i) => (widths[i] = Math.max(widths[i] ?? 0, width(text))));
  return cells
    .map((row) => row.map((text, i) => text + ' '.repeat((widths[i] ?? 0) - width(text))))
    .map((row) => row.join('  ').trimEnd())
    .join('\n');
}

export type Columns<T> = Record<string, (row: T) => unknown>;

export function table<T>(rows: readonly T[], columns: Columns<T>, whenEmpty: string): string {
  if (rows.length === 0) return whenEmpty;
  const cells = rows.map((row) => Object.values(columns).map((read) => read(row)));
  return aligned([Object.keys(columns), ...cells]);
}

/** One object, a line for each value that it has. */
export function details(object: object): string {
  const lines = (prefix: string, parent: object): unknown[][] =>
    Object.entries(parent).flatMap(([name, value]: [string, unknown]) => {
      if (value === null || value === undefined || name === 'schemas') return [];
      const nested = typeof value === 'object' && !Array.isArray(value) && !name.endsWith('Jwk');
      return nested ? lines(`${prefix}${name}.`, value) : [[prefix + name, value]];
    });
  return aligned(lines('', object));
}

/** Such as "Users/{id}". */
export function resourceNames(uris: readonly string[]): string[] {
  return uris.map((uri) => uri.split('/').slice(-2).join('/'));
}

export function secondsSince(time: string): number {
  return Math.max(0, (Date.now() - Date.parse(time)) / 1000);
}

/** Such as "3m", since an ISO time. */
export function age(time: string | null | undefined): string | undefined {
  if (!time) return undefined;
  const seconds = secondsSince(time);
  const [unit, size] = Object.entries({ d: 86_400, h: 3600, m: 60 }).find(
    ([, least]) => seconds >= least,
  ) ?? ['s', 1];
  return `${Math.floor(seconds / size)}${unit}`;
}

export function ago(time: string | null | undefined): string {
  return time ? `${age(time)} ago` : 'never';
}

/** Asks before something that cannot be undone. A script says --yes instead. */
export async function confirm(consequence: string, yes: boolean | undefined): Promise<void> {
  if (yes) return;
  if (!process.stdin.isTTY) throw new Error(`${consequence} Add --yes to go ahead.`);
  const prompt = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await prompt.question(`${plain(consequence)} Go ahead? [y/N] `).catch(() => '');
  prompt.close();
  if (!/^y(es)?$/i.test(answer.trim())) throw new Error('Nothing was changed.');
}
