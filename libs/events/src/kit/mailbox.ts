import { NOTIFY_URN } from '../notify';
import { isUnavailable, SubscriberError } from './errors';
import { reportMisspelt, type FromEnv } from './options';
import { pause } from './pause';
import { Verifier, type ScimEvent, type VerifierOptions } from './verifier';

export interface MailboxOptions extends Partial<VerifierOptions> {
  /** The subscription's `eventUri`. */
  url: string;
  /** The subscriber's bearer token, or a function that is asked for it before each request. */
  token: string | (() => string | Promise<string>);
  /** Ends the loop after the event in hand. */
  signal?: AbortSignal;
  /** Told once when the hub goes away. The kit tries on until it is back. The default is `console.error`. */
  onError?: (error: SubscriberError) => void;
}

type Options = FromEnv<MailboxOptions, 'url' | 'token'>;

interface Subscription {
  feedUri: string;
  mode: string;
  format: string;
  ackMode?: string;
}

interface Page {
  events: ScimEvent[];
  ackToken: string;
}

const WAIT_SECONDS = 20;
const REQUEST_MS = (WAIT_SECONDS + 15) * 1000;
const PARTING_MS = 5000;
const LONGEST_PAUSE_MS = 5000;

/**
 * The verified events of a mailbox, in order and without end. An event counts as processed when the
 * loop asks for the next. The one in hand at a `throw` or a `break` comes again next time.
 *
 * @example for await (const event of mailbox({ url, token })) await apply(event);
 */
export async function* mailbox(options: Options): AsyncGenerator<ScimEvent, void, undefined> {
  const { signal, onError = console.error } = options;
  reportMisspelt(
    options,
    ['url', 'token', 'signal', 'feedUri', 'decryptionKey', 'jwksUri', 'onError'],
    onError,
  );
  const poller = new Poller(options);
  let ack = '';
  /** What has been processed of a page that is not finished. */
  let processed: ScimEvent[] = [];
  try {
    for (;;) {
      const page = await patiently(options, () => poller.page({ wait: WAIT_SECONDS, ack }, signal));
      if (!page) return;
      ack = '';
      for (const event of page.events) {
        if (signal?.aborted) return;
        yield event;
        processed.push(event);
      }
      [ack, processed] = [page.ackToken, []];
    }
  } finally {
    // If this fails the events come again, which is safe.
    await poller.part(ack, processed).catch(() => undefined);
  }
}

/** Undefined if the signal fired. */
async function patiently<T>(
  { signal, onError = console.error }: Options,
  call: () => Promise<T>,
): Promise<T | undefined> {
  for (let failures = 0; !signal?.aborted; failures++) {
    try {
      return await call();
    } catch (error) {
      if (signal?.aborted) break;
      if (!isUnavailable(error)) throw error;
      if (failures === 0) onError(error);
      await pause(Math.min(250 * 2 ** failures, LONGEST_PAUSE_MS), signal);
    }
  }
  return undefined;
}

class Poller {
  private readonly hub: string;
  private readonly subscription: string;
  private verifier: Verifier | undefined;

  constructor(private readonly options: Options) {
    const form = /^((https?:\/\/.+)\/Subscriptions\/[\w-]+)(\/Events)?\/?$/i;
    const [, subscription, hub] = form.exec(String(options.url).trim()) ?? [];
    if (!subscription || !hub || !URL.canParse(hub))
      throw new SubscriberError('ERR_OPTIONS', "url must be the subscription's eventUri.");
    [this.hub, this.subscription] = [hub, subscription];
  }

  async page(query: Record<string, string | number>, signal?: AbortSignal): Promise<Page> {
    const verifier = (this.verifier ??= await this.introduce(signal));
    const parameters = Object.entries(query).map(
      ([name, value]) => `${name}=${encodeURIComponent(value)}`,
    );
    const { eventTokens, ackToken } = await this.get<{ eventTokens: string[]; ackToken: string }>(
      `/Events?${parameters.join('&')}`,
      signal,
    );
    const opened = await Promise.all(eventTokens.map((token) => verifier.open(token)));
    return { events: opened.filter((event) => event.type !== 'CONFIRMATION'), ackToken };
  }

  /** Only whole pages can be acknowledged, so it asks for one that holds just what was processed. */
  async part(ack: string, processed: ScimEvent[]): Promise<void> {
    const signal = AbortSignal.timeout(PARTING_MS);
    if (processed.length) {
      const { events, ackToken } = await this.page({ count: processed.length }, signal);
      if (events.every(({ jti }, i) => jti === processed[i]?.jti)) ack = ackToken;
    }
    if (ack) await this.page({ count: 0, ack }, signal);
  }

  private async introduce(signal: AbortSignal | undefined): Promise<Verifier> {
    const { feedUri, mode, format, ackMode } = await this.get<Subscription>('', signal);
    if (mode !== NOTIFY_URN.poll || format !== 'notify' || ackMode === 'onRead')
      throw new SubscriberError(
        'ERR_OPTIONS',
        'The subscription must be a mailbox in the format "notify", without ackMode "onRead".',
      );
    return new Verifier({
      decryptionKey: this.options.decryptionKey,
      feedUri: this.options.feedUri ?? feedUri,
      jwksUri: this.options.jwksUri ?? `${this.hub}/jwks.json`,
    });
  }

  private async get<T>(path: string, signal: AbortSignal | undefined): Promise<T> {
    const { token: given } = this.options;
    const token = (typeof given === 'function' ? await given() : given)?.trim();
    if (!token || !/^[!-~]+$/.test(token))
      throw new SubscriberError('ERR_OPTIONS', "token must be the subscriber's bearer token.");
    const request = new AbortController();
    const abort = (): void => request.abort();
    const timer = setTimeout(abort, signal?.aborted ? 0 : REQUEST_MS);
    signal?.addEventListener('abort', abort);
    let response: Response;
    let reply: unknown;
    try {
      const headers = { authorization: `Bearer ${token}` };
      response = await fetch(this.subscription + path, {
        headers,
        redirect: 'manual',
        signal: request.signal,
      });
      reply = await (response.ok ? response.json() : response.json().catch(() => undefined));
    } catch (cause) {
      throw new SubscriberError('ERR_UNAVAILABLE', `Cannot reach ${this.hub}.`, { cause });
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
    }
    const { ok, status } = response;
    if (ok) return reply as T;
    throw new SubscriberError(
      status >= 500 || status === 429 || status === 408 ? 'ERR_UNAVAILABLE' : 'ERR_REFUSED',
      `The hub answered ${status}. ${(reply as { detail?: string } | undefined)?.detail ?? ''}`.trim(),
    );
  }
}
