import { Controller, Delete, Get, Post, Put, Res } from '@nestjs/common';
import { Allow } from '#access';
import { jsonBody, optionalBody, paramOf, preconditionsOf, queryOf, sendScim } from '#platform';
import type { JsonObject } from '#scim';
import type { FastifyReply } from 'fastify';
import { HUB, Replies } from '../resources/replies';
import { FEED } from '../resources/schemas';
import type { StoredFeed } from './feed-store';
import { Feeds, representFeed } from './feeds';

const Read = Allow('notifyHub', 'hub:publish');

@Controller(`${HUB}/Feeds`)
@Allow('hub:manage')
export class FeedsController {
  constructor(
    private readonly feeds: Feeds,
    private readonly replies: Replies,
  ) {}

  @Get()
  @Read
  list(@Res() reply: FastifyReply): Promise<void> {
    return this.search(reply, queryOf(reply.request));
  }

  @Post('.search')
  @Read
  searchByPost(@Res() reply: FastifyReply): Promise<void> {
    return this.search(reply, optionalBody(reply.request));
  }

  @Get(':id')
  @Read
  get(@Res() reply: FastifyReply): Promise<void> {
    const { request } = reply;
    return this.send(reply, 200, () => this.feeds.get(request.caller, paramOf(request, 'id')));
  }

  @Post()
  create(@Res() reply: FastifyReply): Promise<void> {
    const { request } = reply;
    return this.send(reply, 201, () => this.feeds.create(request.caller, jsonBody(request)));
  }

  @Post('.check')
  async check(@Res() reply: FastifyReply): Promise<void> {
    await this.feeds.check(reply.request.caller, jsonBody(reply.request));
    sendScim(reply, 204);
  }

  @Post(':id/Preview')
  async preview(@Res() reply: FastifyReply): Promise<void> {
    const { request } = reply;
    const id = paramOf(request, 'id');
    sendScim(reply, 200, await this.feeds.preview(request.caller, id, jsonBody(request)));
  }

  @Put(':id')
  replace(@Res() reply: FastifyReply): Promise<void> {
    const { request } = reply;
    return this.send(reply, 200, () =>
      this.feeds.replace(
        request.caller,
        paramOf(request, 'id'),
        jsonBody(request),
        preconditionsOf(request),
      ),
    );
  }

  @Delete(':id')
  async delete(@Res() reply: FastifyReply): Promise<void> {
    const { request } = reply;
    await this.feeds.delete(request.caller, paramOf(request, 'id'), preconditionsOf(request));
    sendScim(reply, 204);
  }

  private async search(reply: FastifyReply, parameters: JsonObject): Promise<void> {
    const { caller } = reply.request;
    this.replies.list(
      reply,
      FEED,
      parameters,
      (await this.feeds.list(caller)).map((feed) => representFeed(caller, feed)),
    );
  }

  private send(
    reply: FastifyReply,
    status: number,
    produce: () => Promise<StoredFeed>,
  ): Promise<void> {
    return this.replies.one(reply, status, FEED, async () => {
      const feed = await produce();
      return [feed, representFeed(reply.request.caller, feed)];
    });
  }
}
