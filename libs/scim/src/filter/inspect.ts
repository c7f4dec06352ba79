import type { AttributePath } from '../schema/attribute';
import type { Compare, Filter, Scalar } from './resolve';

export interface Equality {
  /** "eq", unless the caller asked for others too. */
  op: Compare['op'];
  path: AttributePath;
  value: Scalar;
}

/**
 * Equalities of which every match satisfies at least one, or undefined if there are none such.
 * An index on them finds all candidates. `rank` says how selective one is; 0 rules it out.
 */
export function requiredEqualities(
  filter: Filter,
  rank: (path: AttributePath, term: Equality) => number,
  ops: readonly Compare['op'][] = ['eq'],
  prefix: AttributePath = [],
): Equality[] | undefined {
  if ('value' in filter) {
    const term = { ...filter, path: [...prefix, ...filter.path] };
    return ops.includes(filter.op) && rank(term.path, term) > 0 ? [term] : undefined;
  }
  if (filter.op === 'some')
    return requiredEqualities(filter.filter, rank, ops, [...prefix, ...filter.path]);
  if (!('filters' in filter)) return undefined;

  const parts = filter.filters.map((one) => requiredEqualities(one, rank, ops, prefix));
  const usable = parts.filter((part) => part !== undefined);
  if (filter.op === 'or') return usable.length === parts.length ? usable.flat() : undefined;
  const weakest = (part: Equality[]): number =>
    Math.min(1e6, ...part.map((term) => rank(term.path, term)));
  return usable.sort((a, b) => weakest(b) - weakest(a))[0];
}

/** The full path of everything that a filter reads. */
export function filterPaths(filter: Filter, prefix: AttributePath = []): AttributePath[] {
  if ('filters' in filter) return filter.filters.flatMap((one) => filterPaths(one, prefix));
  if (filter.op === 'not') return filterPaths(filter.filter, prefix);
  const path = [...prefix, ...filter.path];
  return filter.op === 'some' ? filterPaths(filter.filter, path) : [path];
}
