import { NOTIFY_URN } from '../notify';
import { isUnavailable, SubscriberError } from './errors';
import { reportMisspelt, type FromEnv } from './options';
import { RecentEvents, withoutRepeats, type SeenEvents } from './repeats';
import { Verifier, type ScimEvent, type VerifierOptions } from './verifier';

export interface ReceiverOptions extends VerifierOptions {
  /** The subscription's `authorizationHeader`. A request without it is refused. */
  authorization?: string;
  /** Where processed events are remembered: by default in memory, and with `false` nowhere. */
  seen?: SeenEvents | false;
  /** Told of each event that is refused or fails. The default is `console.error`. */
  onError?: (error: unknown) => void;
}

/** As much of node:http as is used, so that the types need no other package. */
interface NodeRequest extends AsyncIterable<Uint8Array> {
  method?: string;
  headers: { authorization?: string };
  readableEnded?: boolean;
  body?: unknown;
}

interface NodeResponse {
  writeHead(status: number, headers: Record<string, string>): unknown;
  end(body?: string): unknown;
}

export interface Receiver {
  /** For servers that speak Request and Response. */
  fetch: (request: Request) => Promise<Response>;
  /** For node:http, and for frameworks that pass on its request and response. */
  node: (request: NodeRequest, response: NodeResponse) => Promise<void>;
}

type Answer = [status: number, body?: object];

/** Room for the largest resource after it is encoded twice. The hub halves a batch that gets 413. */
const BODY_BYTES = 32 * 1024 * 1024;
const HEADERS = { 'content-type': 'application/scim+json', allow: 'POST' };

/**
 * A callback endpoint for one feed. It answers the handshake, and calls `onEvent` with each verified
 * event in order. The hub gets 2xx only once `onEvent` has returned; if it throws, the event comes again.
 *
 * @example createServer(receiver({ feedUri }, (event) => console.log(event.type)).node).listen(3000);
 */
export function receiver(
  options: FromEnv<ReceiverOptions, 'feedUri' | 'authorization'>,
  onEvent: (event: ScimEvent) => unknown,
): Receiver {
  const { authorization, seen = new RecentEvents(), onError = console.error } = options;
  reportMisspelt(
    options,
    ['feedUri', 'authorization', 'decryptionKey', 'jwksUri', 'seen', 'onError'],
    onError,
  );
  // An unset environment variable must not turn the check off.
  if ('authorization' in options && !authorization)
    throw new SubscriberError('ERR_OPTIONS', 'authorization is empty. Set it, or leave it out.');
  if (typeof onEvent !== 'function')
    throw new SubscriberError(
      'ERR_OPTIONS',
      'The second argument must be a function that takes an event.',
    );
  const verifier = new Verifier(options);
  const process = withoutRepeats(onEvent, seen);

  async function take(tokens: string[]): Promise<Answer> {
    const events = [];
    try {
      for (const token of tokens) events.push(await verifier.open(token));
    } catch (error) {
      onError(error);
      // A 400 would count against the event and park it, where the fault is this side's set-up.
      return [isUnavailable(error) ? 503 : 401, { detail: (error as Error).message }];
    }
    let answer: Answer = [204];
    for (const event of events) {
      if (event.type !== 'CONFIRMATION') await process(event);
      else
        answer = [
          200,
          { schemas: [NOTIFY_URN.confirm], challengeResponse: event.confirmChallenge },
        ];
    }
    return answer;
  }

  async function respond(
    method: string | undefined,
    credential: string | null | undefined,
    read: () => Promise<string | undefined>,
  ): Promise<Answer> {
    if (method !== 'POST') return [405, { detail: 'Events are sent with POST.' }];
    if (authorization && !sameSecret(credential ?? '', authorization.trim()))
      return [401, { detail: 'The Authorization header is missing or wrong.' }];
    try {
      const text = await read();
      if (text === undefined) return [413, { detail: 'The body is larger than 32 MB.' }];
      const tokens = tokensIn(text);
      if (tokens) return await take(tokens);
      return [400, { detail: 'The body must be an EventList, as in the format "notify".' }];
    } catch (error) {
      onError(error);
      return [500, { detail: 'The event could not be processed.' }];
    }
  }

  return {
    async fetch({ method, headers, body: stream }) {
      const read = (): Promise<string | undefined> =>
        textOf((stream ?? []) as AsyncIterable<Uint8Array>);
      const [status, body] = await respond(method, headers.get('authorization'), read);
      return new Response(body && JSON.stringify(body), { status, headers: HEADERS });
    },
    async node(request, response) {
      const [status, body] = await respond(
        request.method,
        request.headers.authorization,
        async () => {
          if (!request.readableEnded) return textOf(request);
          // A framework has read it.
          const parsed = request.body;
          if (ArrayBuffer.isView(parsed)) return textOf([parsed as Uint8Array]);
          return typeof parsed === 'string' ? parsed : JSON.stringify(parsed ?? null);
        },
      );
      response.writeHead(status, HEADERS);
      response.end(body && JSON.stringify(body));
    },
  };
}

/** Undefined if it is too large. The rest is read and dropped, so that the sender sees the answer. */
async function textOf(
  chunks: AsyncIterable<Uint8Array> | Uint8Array[],
): Promise<string | undefined> {
  const decoder = new TextDecoder();
  let [text, bytes] = ['', 0];
  for await (const chunk of chunks) {
    bytes += chunk.length;
    if (bytes <= BODY_BYTES) text += decoder.decode(chunk, { stream: true });
  }
  return bytes <= BODY_BYTES ? text + decoder.decode() : undefined;
}

function tokensIn(text: string): string[] | undefined {
  try {
    const { eventTokens: tokens } = JSON.parse(text) as { eventTokens: unknown };
    return Array.isArray(tokens) && tokens.every((token) => typeof token === 'string')
      ? tokens
      : undefined;
  } catch {
    return undefined;
  }
}

/** Takes as long wherever the two differ. */
function sameSecret(given: string, expected: string): boolean {
  let difference = given.length ^ expected.length;
  for (let i = 0; i < expected.length; i++)
    difference |= given.charCodeAt(i) ^ expected.charCodeAt(i);
  return difference === 0;
}
