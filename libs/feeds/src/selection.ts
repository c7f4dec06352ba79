import type { Tenant } from '#access';
import {
  badRequest,
  canonicalId,
  filterPaths,
  invalidValue,
  parseStoredFilter,
  quote,
  resolveFilterAcross,
  type Filter,
  type Registry,
  type ResourceType,
} from '#scim';
import type { FeedData } from './feed';

/** Which resources are in a feed. An external feed selects none. */
export interface Selection {
  /** By name, each with the filter that its resources must pass. */
  types: Map<string, Filter | undefined>;
  /** The feed holds this group's direct members instead. */
  groupId?: string;
}

/** What `$ref` names below the tenant's SCIM URL, or null if it lies outside. */
export function pathOf({ scimUrl }: Tenant, ref: string): string | null {
  if (/[?#]/.test(ref) && (!URL.canParse(ref) || ref.startsWith(scimUrl))) {
    throw invalidValue('feedData.$ref must have no query; a filter goes in feedData.filter.');
  }
  let path = ref.trim();
  if (URL.canParse(path)) {
    const href = `${new URL(path).href}/`;
    // SCIM 1.1 serves the same directory. Read as external, such a feed would stay silent.
    const bases = [scimUrl, scimUrl.replace(/v2$/, 'v1')];
    if (!bases.some((base) => href.toLowerCase().startsWith(`${base.toLowerCase()}/`))) return null;
    path = href.slice(scimUrl.length);
  }
  return `/${path.split('/').filter(Boolean).join('/')}`;
}

export function selectionOf(
  registry: Registry,
  { type: kind, filter }: FeedData,
  path: string | null,
): Selection {
  if (path === null) return { types: new Map() };
  const [endpoint, id, ...rest] = path.split('/').filter(Boolean).map(canonicalId);
  const type = endpoint === undefined ? undefined : registry.find(endpoint);
  if (rest.length || (endpoint !== undefined && !type)) {
    throw invalidValue(
      `feedData.$ref ${quote(path)} names no endpoint or resource of this directory.`,
    );
  }
  if (filter !== undefined && kind !== 'filter')
    throw invalidValue('feedData.filter needs the feedData.type "filter".');
  if (kind === 'group') {
    if (type?.name !== 'Group' || !id)
      throw invalidValue('A group feed needs a feedData.$ref such as /Groups/{id}.');
    return { types: new Map(), groupId: id };
  }
  if (kind === 'resource') {
    if (!type || !id)
      throw invalidValue('A resource feed needs a feedData.$ref such as /Users/{id}.');
    return {
      types: new Map([[type.name, { op: 'eq', path: type.resolve('id') ?? [], value: id }]]),
    };
  }
  if (id)
    throw invalidValue(
      `The feedData.type ${quote(kind)} needs a feedData.$ref such as /Users or /.`,
    );
  const types = type ? [type] : registry.types;
  const filters = kind === 'filter' ? resolveFeedFilter(types, filter) : [];
  return { types: new Map(types.map(({ name }, i) => [name, filters[i]])) };
}

function resolveFeedFilter(types: readonly ResourceType[], text: string | undefined): Filter[] {
  if (!text?.trim()) throw invalidValue('A filter feed needs feedData.filter.');
  const filters = resolveFilterAcross(types, parseStoredFilter(text));
  const relation = filters
    .flatMap((filter) => filterPaths(filter))
    .find((path) => path[0]?.definition.relation)?.[0];
  if (!relation) return filters;
  throw badRequest(
    'invalidFilter',
    `A feed cannot filter on ${relation.name}. Use a group feed: {"type": "group", "$ref": "/Groups/{id}"}.`,
  );
}
