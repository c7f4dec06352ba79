import { Injectable } from '@nestjs/common';
import { SigningKeys, type SigningKey, type Tenant } from '#access';
import { PASSWORD_SEAL } from '#directory';
import {
  encrypterFor,
  type Encrypter,
  type EventType,
  type FeedEvent,
  type Origin,
  type Values,
} from '#events';
import { feedUriOf } from '#feeds';
import { Sealer } from '#platform';
import { VALUES_SEAL } from '../publishing/published-event';
import { covers } from '../streams/subjects';
import type { LoadedSubscription, SubscriptionAttributes } from '../subscriptions/subscription';
import { formOf } from './formats/set-form';

export function takesType(
  { eventTypes, confidentialJwk, format }: SubscriptionAttributes,
  type: EventType,
): boolean {
  return (
    (!eventTypes || eventTypes.includes(type)) &&
    (type !== 'SIGNAL' || format === 'set') &&
    (type !== 'PASSWORD' || confidentialJwk !== undefined)
  );
}

/** Equal for subscriptions that ask for the same types. */
export function typesKey({ eventTypes = [] }: SubscriptionAttributes): string {
  return eventTypes.join();
}

/** One subscriber, and what it may be told. Every mode and format goes through this. */
export class Audience {
  readonly origin: Origin;
  private encrypter: Encrypter | undefined;

  constructor(
    readonly tenant: Tenant,
    readonly subscription: LoadedSubscription,
    private readonly keys: SigningKeys,
    private readonly sealer: Sealer,
  ) {
    this.origin = {
      hubUrl: tenant.hubUrl,
      scimUrl: tenant.scimUrl,
      feedUri: feedUriOf(tenant, subscription.feedId),
    };
  }

  /** What the subscriber has asked for itself, a snapshot or a retry, passes `eventTypes`. */
  takes(event: FeedEvent): boolean {
    const { type, recipient, snapshot } = event;
    const { id, data } = this.subscription;
    if (!(recipient ? recipient === id : snapshot || takesType(data, type))) return false;
    return !data.stream || (covers(data.stream, this.tenant, event) && !!formOf(event, this));
  }

  /** A clear password needs the consent of the feed and of the token, and a key to encrypt it for. */
  valuesOf({ values, sealedValues, sealedPassword }: FeedEvent): Values | undefined {
    const { data, scopes, includePasswords } = this.subscription;
    if (data.payload !== 'full') return undefined;
    const plain = sealedValues
      ? (JSON.parse(this.sealer.open(VALUES_SEAL, sealedValues)) as Values)
      : values;
    const consent = includePasswords && data.confidentialJwk && scopes.includes('events:passwords');
    return sealedPassword && consent
      ? { ...plain, password: this.sealer.open(PASSWORD_SEAL, sealedPassword) }
      : plain;
  }

  /** The `data` of a SET, for a subscriber that `valuesOf` gives values. */
  dataOf({ data, sealedData }: FeedEvent): Values | undefined {
    return sealedData ? (JSON.parse(this.sealer.open(VALUES_SEAL, sealedData)) as Values) : data;
  }

  /** The CAEP interoperability profile asks for RS256. */
  signingKey(): Promise<SigningKey> {
    return this.keys.current(this.tenant.id, this.subscription.data.stream ? 'RS256' : 'ES256');
  }

  /** Encrypts a signed token if the subscriber has a key. */
  protect(token: string): string | Promise<string> {
    const jwk = this.subscription.data.confidentialJwk;
    return jwk ? (this.encrypter ??= encrypterFor(jwk))(token) : token;
  }
}

@Injectable()
export class Audiences {
  constructor(
    private readonly keys: SigningKeys,
    private readonly sealer: Sealer,
  ) {}

  of(tenant: Tenant, subscription: LoadedSubscription): Audience {
    return new Audience(tenant, subscription, this.keys, this.sealer);
  }
}
