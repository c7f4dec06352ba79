import { Controller, Get, Res } from '@nestjs/common';
import { Allow } from '#access';
import { paramOf, queryOf, sendScim, validated } from '#platform';
import { canonicalId, listResponse, notFound } from '#scim';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { Barrier } from '../ingest/barrier';
import { HUB } from '../resources/replies';
import { DeletedNames } from './deleted-names';

const MOST = 100;

const DeletedRequest = z.object({
  search: z.string().trim().default(''),
  ids: z
    .string()
    .transform((ids) => ids.split(',').map((id) => canonicalId(id.trim())))
    .refine((ids) => ids.length <= MOST, `must name at most ${MOST}`)
    .optional(),
  count: z.coerce.number().int().min(0).default(MOST),
});

@Controller(HUB)
@Allow('scim:read')
export class DeletedController {
  constructor(
    private readonly names: DeletedNames,
    private readonly barrier: Barrier,
  ) {}

  @Get('Deleted/:endpoint')
  async list(@Res() reply: FastifyReply): Promise<void> {
    const { request } = reply;
    const { id: tenantId, registry } = request.caller.tenant;
    const endpoint = paramOf(request, 'endpoint');
    const type = registry.find(endpoint);
    if (!type?.relation) throw notFound('The record of deletions at', endpoint);
    const { search, ids, count } = validated(DeletedRequest, queryOf(request));
    await this.barrier.await(tenantId);
    const found = await (ids
      ? this.names.byIds(tenantId, type.name, ids)
      : this.names.search(tenantId, type.name, search, Math.min(count, MOST)));
    sendScim(reply, 200, listResponse(found));
  }
}
