import { Controller, Delete, Get, Patch, Post, Put, Res } from '@nestjs/common';
import { Allow } from '#access';
import { optionalBody, paramOf, queryOf, validated, replySpace } from '#platform';
import { invalidValue, readText, type JsonObject } from '#scim';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { Mailbox } from '../delivery/mailbox';
import { readSetPoll } from '../delivery/set-poll';
import { abandoned, HUB, sendJson } from '../resources/replies';
import type { Subscription } from '../subscriptions/subscription';
import { configurationOf } from './configuration';
import { reasonOf, statusOf, STREAM_STATUSES } from './stream';
import { Streams } from './streams';

const text = z
  .string()
  .max(2000)
  .nullish()
  .transform((value) => value ?? undefined);
const StatusRequest = z.object({ status: z.enum(STREAM_STATUSES), reason: text });
const VerificationRequest = z.object({ state: text });

function idIn(parameters: JsonObject): string {
  const id = readText(parameters, 'stream_id');
  if (!id) throw invalidValue('stream_id is required.');
  return id;
}

function showStatus(stream: Subscription): object {
  return { stream_id: stream.id, status: statusOf(stream), reason: reasonOf(stream) };
}

@Controller(`${HUB}/ssf`)
@Allow('ssf.manage')
export class StreamsController {
  constructor(
    private readonly streams: Streams,
    private readonly mailbox: Mailbox,
  ) {}

  @Get('stream')
  @Allow('ssf.read')
  async read(@Res() reply: FastifyReply): Promise<void> {
    const { caller } = reply.request;
    const id = readText(queryOf(reply.request), 'stream_id');
    const show = (stream: Subscription): object => configurationOf(caller.tenant, stream);
    sendJson(
      reply,
      200,
      id === undefined
        ? (await this.streams.list(caller)).map(show)
        : show(await this.streams.get(caller, id)),
    );
  }

  @Post('stream')
  async create(@Res() reply: FastifyReply): Promise<void> {
    const { caller } = reply.request;
    const stream = await this.streams.create(caller, optionalBody(reply.request));
    sendJson(reply, 201, configurationOf(caller.tenant, stream));
  }

  @Patch('stream')
  patch(@Res() reply: FastifyReply): Promise<void> {
    return this.update(reply, true);
  }

  @Put('stream')
  replace(@Res() reply: FastifyReply): Promise<void> {
    return this.update(reply, false);
  }

  @Delete('stream')
  async delete(@Res() reply: FastifyReply): Promise<void> {
    await this.streams.delete(reply.request.caller, idIn(queryOf(reply.request)));
    sendJson(reply, 204);
  }

  @Get('status')
  @Allow('ssf.read')
  async status(@Res() reply: FastifyReply): Promise<void> {
    const { request } = reply;
    sendJson(
      reply,
      200,
      showStatus(await this.streams.get(request.caller, idIn(queryOf(request)))),
    );
  }

  @Post('status')
  async setStatus(@Res() reply: FastifyReply): Promise<void> {
    const body = optionalBody(reply.request);
    const { status, reason } = validated(StatusRequest, body);
    sendJson(
      reply,
      200,
      showStatus(await this.streams.setStatus(reply.request.caller, idIn(body), status, reason)),
    );
  }

  @Post('subjects/add')
  addSubject(@Res() reply: FastifyReply): Promise<void> {
    return this.setSubject(reply, true);
  }

  @Post('subjects/remove')
  removeSubject(@Res() reply: FastifyReply): Promise<void> {
    return this.setSubject(reply, false);
  }

  @Post('verify')
  async verify(@Res() reply: FastifyReply): Promise<void> {
    const body = optionalBody(reply.request);
    await this.streams.verify(
      reply.request.caller,
      idIn(body),
      validated(VerificationRequest, body).state,
    );
    sendJson(reply, 204);
  }

  @Post('poll/:id')
  @Allow('ssf.read')
  async poll(@Res() reply: FastifyReply): Promise<void> {
    const { request } = reply;
    const { caller } = request;
    const poll = { ...readSetPoll(request), signal: abandoned(reply), space: replySpace(request) };
    sendJson(
      reply,
      200,
      await this.mailbox.pollSets(
        caller,
        () => this.streams.get(caller, paramOf(request, 'id')),
        poll,
      ),
    );
  }

  private async update(reply: FastifyReply, partial: boolean): Promise<void> {
    const { caller } = reply.request;
    const body = optionalBody(reply.request);
    const stream = await this.streams.update(caller, idIn(body), body, partial);
    sendJson(reply, 200, configurationOf(caller.tenant, stream));
  }

  private async setSubject(reply: FastifyReply, covered: boolean): Promise<void> {
    const body = optionalBody(reply.request);
    await this.streams.setSubject(reply.request.caller, idIn(body), body.subject ?? null, covered);
    sendJson(reply, covered ? 200 : 204);
  }
}
