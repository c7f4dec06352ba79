import {
  compactDecrypt,
  createRemoteJWKSet,
  errors,
  jwtVerify,
  type JWK,
  type JWTVerifyGetKey,
} from 'jose';
import { NOTIFY_URN, type NotifyClaims } from '../notify';
import { SubscriberError } from './errors';
import type { FromEnv } from './options';
import { pause } from './pause';

/** The claims of a verified event. */
export type ScimEvent = NotifyClaims;

export interface Confirmation {
  type: 'CONFIRMATION';
  confirmChallenge: string;
}

export interface VerifierOptions {
  /** The feed's URL, `{hub}/Feeds/{id}`. Only events that this hub signed for this feed are taken. */
  feedUri: string;
  /** The private half of `confidentialJwk`, as a JWK, CryptoKey or KeyObject; several while you change it. */
  decryptionKey?: object | object[];
  /** Where to fetch the hub's keys, if it is not reached at the URL that it calls itself by. */
  jwksUri?: string;
}

/** Made-up key ids cause no more than one fetch in this time. */
const REFETCH_MS = 1000;
/** A key that the hub withdraws is believed for no longer than this. */
const KEYS_MAX_AGE_MS = 60_000;

const tokens = new WeakMap<object, string>();

/** The JWS that an event came in, to keep as proof or to pass on. */
export function tokenOf(event: ScimEvent): string {
  const token = tokens.get(event);
  if (token) return token;
  throw new SubscriberError('ERR_OPTIONS', 'tokenOf takes an event as the kit handed it over.');
}

function unverified(reason: string, cause?: unknown): SubscriberError {
  return new SubscriberError('ERR_UNVERIFIED', `An event was refused: ${reason}.`, { cause });
}

export class Verifier {
  private readonly feedUri: string;
  private readonly issuer: string;
  private readonly decryptionKeys: JWK[];
  private readonly keys: JWTVerifyGetKey;

  constructor({ feedUri, decryptionKey = [], jwksUri }: FromEnv<VerifierOptions, 'feedUri'>) {
    const [, issuer, id] =
      /^(https?:\/\/.+)\/Feeds\/([\w-]+)\/?$/i.exec(String(feedUri).trim()) ?? [];
    if (!issuer || !id)
      throw new SubscriberError(
        'ERR_OPTIONS',
        "feedUri must be the feed's meta.location, such as https://scim.example.com/hub/acme/Feeds/{id}.",
      );
    this.issuer = issuer;
    this.feedUri = `${issuer}/Feeds/${id.toLowerCase()}`;
    this.decryptionKeys = [decryptionKey].flat().map(privateKey);
    this.keys = rotatingKeys(new URL(jwksUri ?? `${issuer}/jwks.json`));
  }

  async open(received: string): Promise<ScimEvent | Confirmation> {
    const token = received.split('.').length === 5 ? await this.decrypt(received) : received;
    // No age is checked, as `iat` is the time of the change and a backlog can be weeks old.
    const { payload } = await jwtVerify<ScimEvent | Confirmation>(token, this.keys, {
      issuer: this.issuer,
      algorithms: ['ES256', 'RS256'],
      requiredClaims: ['jti', 'type'],
    }).catch((error: Error) => {
      throw error instanceof SubscriberError ? error : unverified(this.explain(error), error);
    });
    const names = (claim: unknown, value: string): boolean =>
      Array.isArray(claim) && claim.includes(value);
    if (!names(payload.schemas, NOTIFY_URN.event))
      throw unverified('it is not in the format "notify"');
    if (!names(payload.feedUris, this.feedUri))
      throw unverified(`it is from another feed than ${this.feedUri}`);
    tokens.set(payload, token);
    return payload;
  }

  /** Claims are checked after the signature, so the issuer that is quoted is the hub's own word. */
  private explain(error: Error): string {
    if (!(error instanceof errors.JWTClaimValidationFailed) || error.claim !== 'iss')
      return error.message;
    return `its "iss" is ${String(error.payload.iss)}, and feedUri lies below ${this.issuer}. Give feedUri as the hub spells it, and jwksUri if you reach the hub at another URL`;
  }

  private async decrypt(token: string): Promise<string> {
    let cause: unknown;
    for (const key of this.decryptionKeys) {
      try {
        const { plaintext } = await compactDecrypt(token, key, {
          keyManagementAlgorithms: ['ECDH-ES', 'RSA-OAEP-256'],
          contentEncryptionAlgorithms: ['A256GCM'],
        });
        return new TextDecoder().decode(plaintext);
      } catch (error) {
        cause = error;
      }
    }
    throw unverified('it is encrypted, and no decryptionKey opens it', cause);
  }
}

function privateKey(key: unknown): JWK {
  if (
    typeof key === 'object' &&
    key &&
    ('d' in key || (key as { type?: string }).type === 'private')
  )
    return key as JWK;
  throw new SubscriberError(
    'ERR_OPTIONS',
    'decryptionKey must be a private key: a JWK object, CryptoKey or KeyObject.',
  );
}

function rotatingKeys(url: URL): JWTVerifyGetKey {
  const remote = createRemoteJWKSet(url, {
    cooldownDuration: REFETCH_MS,
    cacheMaxAge: KEYS_MAX_AGE_MS,
  });
  const isUnknown = (error: unknown): boolean => error instanceof errors.JWKSNoMatchingKey;
  return (header, token) =>
    remote(header, token)
      .catch(async (error: unknown) => {
        if (!isUnknown(error)) throw error;
        // The keys may have been fetched just before the hub rotated them.
        await pause(REFETCH_MS + 50);
        return remote(header, token);
      })
      .catch((cause: unknown) => {
        if (isUnknown(cause) || cause instanceof errors.JWKSMultipleMatchingKeys) throw cause;
        throw new SubscriberError('ERR_UNAVAILABLE', `Cannot fetch ${url.href}.`, { cause });
      });
}
