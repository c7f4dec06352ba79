import { Controller, Delete, Get, Post, Put, Res } from '@nestjs/common';
import { Allow, Credentials, overlap } from '#access';
import {
  jsonBody,
  optionalBody,
  paramOf,
  preconditionsOf,
  queryOf,
  sendScim,
  validated,
} from '#platform';
import { instant, invalidValue, readText, type JsonObject } from '#scim';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { HUB, Replies } from '../resources/replies';
import { SUBSCRIPTION } from '../resources/schemas';
import { handOver, heirOf } from './hand-over';
import { hasten } from './hasten';
import { Lifecycle } from './lifecycle';
import { Recovery, type ReplayFrom } from './recovery';
import { Stats } from './stats';
import type { LoadedSubscription } from './subscription';
import { Subscriptions } from './subscriptions';

export const ReplayRequest = z.object({
  sequence: z.int().min(0).optional(),
  since: z.string().optional(),
});

export const NewOwner = z.object({ owner: z.string().min(1).max(2000) });

const Rotation = overlap(86_400);

function readReplayFrom(body: JsonObject): ReplayFrom {
  const { sequence, since } = validated(ReplayRequest, body);
  if (sequence !== undefined && since === undefined) return { sequence };
  const time = sequence === undefined && instant(since ?? '');
  if (time) return { since: new Date(time) };
  throw invalidValue(
    'A replay needs either "sequence", or "since" with a time such as 2031-04-09T16:30:00Z.',
  );
}

@Controller(`${HUB}/Subscriptions`)
@Allow('notifyHub')
export class SubscriptionsController {
  constructor(
    private readonly subscriptions: Subscriptions,
    private readonly recovery: Recovery,
    private readonly lifecycle: Lifecycle,
    private readonly credentials: Credentials,
    private readonly stats: Stats,
    private readonly replies: Replies,
  ) {}

  @Get()
  list(@Res() reply: FastifyReply): Promise<void> {
    return this.search(reply, queryOf(reply.request));
  }

  @Post('.search')
  searchByPost(@Res() reply: FastifyReply): Promise<void> {
    return this.search(reply, optionalBody(reply.request));
  }

  @Post()
  create(@Res() reply: FastifyReply): Promise<void> {
    const { request } = reply;
    return this.send(
      reply,
      201,
      () => this.subscriptions.create(request.caller, jsonBody(request)),
      true,
    );
  }

  @Get(':id')
  get(@Res() reply: FastifyReply): Promise<void> {
    return this.send(reply, 200, (id) => this.subscriptions.get(reply.request.caller, id));
  }

  @Put(':id')
  async replace(@Res() reply: FastifyReply): Promise<void> {
    const { request } = reply;
    const { data } = await this.subscriptions.get(request.caller, paramOf(request, 'id'));
    return this.send(
      reply,
      200,
      (id) =>
        this.subscriptions.replace(request.caller, id, jsonBody(request), preconditionsOf(request)),
      !data.secret,
    );
  }

  @Delete(':id')
  async delete(@Res() reply: FastifyReply): Promise<void> {
    const { request } = reply;
    await this.subscriptions.delete(
      request.caller,
      paramOf(request, 'id'),
      preconditionsOf(request),
    );
    sendScim(reply, 204);
  }

  @Post(':id/Snapshot')
  snapshot(@Res() reply: FastifyReply): Promise<void> {
    return this.send(reply, 200, (id) => this.subscriptions.snapshot(reply.request.caller, id));
  }

  @Post(':id/Replay')
  replay(@Res() reply: FastifyReply): Promise<void> {
    const { request } = reply;
    return this.send(reply, 200, async (id) =>
      this.recovery.replay(
        request.caller,
        await this.subscriptions.get(request.caller, id),
        readReplayFrom(optionalBody(request)),
      ),
    );
  }

  @Post(':id/Retry')
  retry(@Res() reply: FastifyReply): Promise<void> {
    const { caller } = reply.request;
    return this.send(reply, 200, async (id) =>
      this.lifecycle.change(await this.subscriptions.get(caller, id), async (transitions) => {
        await hasten(caller, transitions);
        return transitions.subscription;
      }),
    );
  }

  @Post(':id/Owner')
  @Allow('hub:manage')
  changeOwner(@Res() reply: FastifyReply): Promise<void> {
    const { request } = reply;
    const { caller } = request;
    return this.send(reply, 200, async (id) => {
      const present = await this.subscriptions.get(caller, id);
      const { owner } = validated(NewOwner, optionalBody(request));
      const heir = await heirOf(caller, owner, this.credentials);
      return this.lifecycle.change(present, async (transitions) => {
        await handOver(caller, heir, transitions);
        return transitions.subscription;
      });
    });
  }

  @Post(':id/Secret/rotate')
  rotateSecret(@Res() reply: FastifyReply): Promise<void> {
    const { request } = reply;
    const { overlapSeconds } = validated(Rotation, optionalBody(request));
    return this.send(
      reply,
      200,
      (id) => this.subscriptions.rotateSecret(request.caller, id, overlapSeconds),
      true,
    );
  }

  @Post(':id/Confirm')
  confirm(@Res() reply: FastifyReply): Promise<void> {
    const { request } = reply;
    return this.send(reply, 200, (id) =>
      this.subscriptions.confirm(
        request.caller,
        id,
        readText(optionalBody(request), 'challengeResponse') ?? '',
      ),
    );
  }

  private async search(reply: FastifyReply, parameters: JsonObject): Promise<void> {
    const { caller } = reply.request;
    this.replies.list(
      reply,
      SUBSCRIPTION,
      parameters,
      await this.stats.represent(caller.tenant, await this.subscriptions.list(caller)),
    );
  }

  private send(
    reply: FastifyReply,
    status: number,
    produce: (id: string) => Promise<LoadedSubscription>,
    secretIsNew = false,
  ): Promise<void> {
    const { request } = reply;
    return this.replies.one(reply, status, SUBSCRIPTION, async () => {
      const subscription = await produce(paramOf(request, 'id'));
      const [resource = {}] = await this.stats.represent(request.caller.tenant, [subscription]);
      const { secret } = subscription.data;
      if (!secretIsNew || !secret) return [subscription, resource];
      reply.header('cache-control', 'no-store');
      return [subscription, resource, { secret }];
    });
  }
}
