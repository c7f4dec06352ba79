import { Controller, Get, Res } from '@nestjs/common';
import { Allow, SigningKeys } from '#access';
import { completionEvent, SET_MEDIA_TYPE, SET_TYP, setClaims, signToken } from '#events';
import { paramOf, sendRead, sendScim } from '#platform';
import { notFound } from '#scim';
import type { FastifyReply } from 'fastify';
import { SCIM_V2 } from '../routes';
import { AsyncStore } from './async-store';

@Controller(`${SCIM_V2}/AsyncResults`)
@Allow('scim:write')
export class AsyncResultsController {
  constructor(
    private readonly store: AsyncStore,
    private readonly keys: SigningKeys,
  ) {}

  /** One SET; or, for a whole Bulk request, all of its SETs as in a reply of RFC 8936. */
  @Get(':txn')
  async get(@Res() reply: FastifyReply): Promise<void> {
    const { caller } = reply.request;
    const given = paramOf(reply.request, 'txn');
    const [, txn = '', suffix] = /^([\w-]+)(?::(\d{1,4}))?$/.exec(given.toLowerCase()) ?? [];
    const index = suffix === undefined ? undefined : Number(suffix);
    const standing = await this.store.find(caller, txn);
    if (!standing || (index !== undefined && (!standing.bulk || index >= standing.operations)))
      throw notFound('The result', given);

    const whole = standing.bulk && index === undefined;
    const results = whole && !standing.finished ? [] : await this.store.results(txn, index);
    reply.header('cache-control', 'no-store');
    if (!standing.finished && results.length === 0)
      return sendScim(reply.header('retry-after', '1'), 202);

    const key = await this.keys.current(caller.tenant.id);
    const sets = results.map(({ index: i, at, path, result }) => {
      const event = completionEvent(
        standing.bulk ? `${txn}:${i}` : txn,
        at.getTime(),
        path,
        result,
      );
      const claims = setClaims(
        event,
        event.signal,
        { hubUrl: caller.tenant.hubUrl },
        caller.audience,
      );
      return [event.jti, signToken(claims, key, SET_TYP)] as const;
    });
    if (whole)
      sendRead(reply, { sets: Object.fromEntries(sets) }, 'application/json; charset=utf-8');
    else sendRead(reply, sets[0]?.[1] ?? '', SET_MEDIA_TYPE);
  }
}
