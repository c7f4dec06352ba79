import { Controller, Get, Post, Res } from '@nestjs/common';
import { Allow } from '#access';
import { eventList } from '#events';
import { paramOf, queryOf, replySpace, sendScim } from '#platform';
import { invalidValue, LIMITS, readText, type JsonObject } from '#scim';
import type { FastifyReply } from 'fastify';
import { abandoned, HUB, sendJson } from '../resources/replies';
import { Subscriptions } from '../subscriptions/subscriptions';
import { Mailbox } from './mailbox';
import { readSetPoll } from './set-poll';

const LONGEST_WAIT_SECONDS = 60;

/** More than the most is read as the most. */
function readAmount(query: JsonObject, name: string, fallback: number, most: number): number {
  const text = readText(query, name)?.trim() || String(fallback);
  if (!/^\d+(\.\d+)?$/.test(text))
    throw invalidValue(`${name} must be a number from 0 to ${most}.`);
  return Math.min(Number(text), most);
}

@Controller(`${HUB}/Subscriptions/:id/Events`)
@Allow('notifyHub')
export class MailboxController {
  constructor(
    private readonly mailbox: Mailbox,
    private readonly subscriptions: Subscriptions,
  ) {}

  @Post()
  async pollSets(@Res() reply: FastifyReply): Promise<void> {
    const { request } = reply;
    const { caller } = request;
    const page = await this.mailbox.pollSets(
      caller,
      () => this.subscriptions.get(caller, paramOf(request, 'id')),
      { ...readSetPoll(request), signal: abandoned(reply), space: replySpace(request) },
    );
    sendJson(reply, 200, page);
  }

  @Get()
  async poll(@Res() reply: FastifyReply): Promise<void> {
    const { request } = reply;
    const query = queryOf(request);

    // A HEAD gets no body, so it must not take events that are acknowledged by being read.
    const count =
      request.method === 'HEAD'
        ? 0
        : Math.floor(readAmount(query, 'count', LIMITS.defaultPageSize, LIMITS.pageSize));
    const { tokens, ackToken, moreAvailable } = await this.mailbox.poll(
      request.caller,
      paramOf(request, 'id'),
      {
        count,
        waitSeconds: readAmount(query, 'wait', 0, LONGEST_WAIT_SECONDS),
        ack: readText(query, 'ack'),
        signal: abandoned(reply),
        space: replySpace(request),
      },
    );
    sendScim(reply.header('cache-control', 'no-store'), 200, {
      ...eventList(tokens),
      ackToken,
      moreAvailable,
    });
  }
}
