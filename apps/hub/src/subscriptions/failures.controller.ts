import { Controller, Delete, Get, Post, Res } from '@nestjs/common';
import { Allow, type Tenant } from '#access';
import { Database, optionalBody, paramOf, queryOf, sendScim, validated } from '#platform';
import { listResponse, notFound, readSearchRequest, type JsonObject } from '#scim';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { HUB } from '../resources/replies';
import { isOvertaken, ParkedEvents, type ParkedEvent } from './parked-events';
import { Recovery } from './recovery';
import type { LoadedSubscription } from './subscription';
import { Subscriptions } from './subscriptions';
import { listWaiting } from './waiting-events';

/** Strict, as a misspelt key would otherwise select every event. */
export const Selection = z.strictObject({
  schemas: z.unknown().optional(),
  jtis: z.array(z.string()).max(1000).optional(),
});

function showParked({ scimUrl }: Tenant, parked: ParkedEvent): JsonObject {
  const { sequence, event, parkedAt, attempts, error } = parked;
  const { jti, type, txn, path = '', resourceUris = [scimUrl + path] } = event;
  return {
    id: jti,
    jti,
    sequence,
    type,
    txn,
    resourceUris,
    parkedAt: parkedAt.toISOString(),
    attempts,
    lastError: error,
    overtaken: isOvertaken(parked),
  };
}

/** What a subscriber needs to find out why events do not arrive, and to get them after all. */
@Controller(`${HUB}/Subscriptions/:id`)
@Allow('notifyHub')
export class FailuresController {
  constructor(
    private readonly subscriptions: Subscriptions,
    private readonly recovery: Recovery,
    private readonly database: Database,
  ) {}

  @Get('Attempts')
  async attempts(@Res() reply: FastifyReply): Promise<void> {
    const { successes = [], failures = [] } = (await this.subscription(reply.request)).health;
    const attempts = [...successes, ...failures].sort((a, b) => b.at - a.at);
    sendScim(
      reply,
      200,
      listResponse(
        attempts.map((attempt) => ({ ...attempt, at: new Date(attempt.at).toISOString() })),
      ),
    );
  }

  @Get('Waiting')
  async waiting(@Res() reply: FastifyReply): Promise<void> {
    const { request } = reply;
    const { caller } = request;
    const paging = readSearchRequest(queryOf(request));
    const page = await this.database.snapshot(async (transaction) => {
      const found = await this.subscriptions.get(caller, paramOf(request, 'id'), transaction);
      return listWaiting(transaction, caller.tenant, found, paging);
    });
    sendScim(reply, 200, page);
  }

  @Get('Parked')
  async parked(@Res() reply: FastifyReply): Promise<void> {
    const { request } = reply;
    const parked = new ParkedEvents((await this.subscription(request)).id);
    const { startIndex, count } = readSearchRequest(queryOf(request));
    const paging = { totalResults: await parked.count(this.database), startIndex };
    const page = await parked.page(this.database, startIndex - 1, count);
    sendScim(
      reply,
      200,
      listResponse(
        page.map((one) => showParked(request.caller.tenant, one)),
        paging,
      ),
    );
  }

  @Post('Parked/retry')
  async retry(@Res() reply: FastifyReply): Promise<void> {
    const subscription = await this.subscription(reply.request);
    sendScim(reply, 200, {
      retried: await this.recovery.retry(
        reply.request.caller,
        subscription,
        validated(Selection, optionalBody(reply.request)).jtis,
      ),
    });
  }

  @Post('Parked/discard')
  async discard(@Res() reply: FastifyReply): Promise<void> {
    const subscription = await this.subscription(reply.request);
    sendScim(reply, 200, {
      discarded: await this.recovery.discard(
        reply.request.caller,
        subscription,
        validated(Selection, optionalBody(reply.request)).jtis,
      ),
    });
  }

  @Delete('Parked/:jti')
  async discardOne(@Res() reply: FastifyReply): Promise<void> {
    const jti = paramOf(reply.request, 'jti');
    if (
      !(await this.recovery.discard(reply.request.caller, await this.subscription(reply.request), [
        jti,
      ]))
    )
      throw notFound('The parked event', jti);
    sendScim(reply, 204);
  }

  private subscription(request: FastifyRequest): Promise<LoadedSubscription> {
    return this.subscriptions.get(request.caller, paramOf(request, 'id'));
  }
}
