import { createPublicKey, type JsonWebKey } from 'node:crypto';
import { parseCidr } from '#platform';
import { instant } from '#scim';
import { z } from 'zod';
import { SCOPES } from '../caller';

const time = z
  .string()
  .transform((text) => new Date(instant(text) ?? NaN))
  .refine((date) => !Number.isNaN(date.getTime()), 'must be a time such as 2031-04-09T16:30:00Z');

const limits = {
  label: z.string().max(200).default(''),
  scopes: z
    .array(z.enum(SCOPES, `must be one of ${SCOPES.join(', ')}`))
    .transform((scopes) => [...new Set(scopes)]),
  expiresAt: time.nullish(),
  feeds: z.array(z.string().min(1).max(200).toLowerCase()).max(1000).nullish(),
  cidrs: z
    .array(z.string().refine(parseCidr, 'must be an address or a CIDR such as 10.1.0.0/16'))
    .min(1)
    .max(1000)
    .nullish(),
};

export const NewToken = z.strictObject({
  ...limits,
  audience: z.string().min(1).max(2000).nullish(),
});

const publicJwk = z
  .looseObject({ kty: z.enum(['RSA', 'EC', 'OKP']) })
  .refine((jwk) => !('d' in jwk), 'is a private key; send only its public half')
  .refine(isReadableKey, 'is not a whole public key');

function isReadableKey(key: JsonWebKey): boolean {
  try {
    return Boolean(createPublicKey({ key, format: 'jwk' }));
  } catch {
    return false;
  }
}

export const NewIssuer = z
  .strictObject({
    ...limits,
    issuer: z.string().min(1).max(2000),
    audience: z.string().min(1).max(2000),
    requiredScope: z
      .string()
      .regex(/^\S{1,2000}$/, 'must be one scope')
      .optional(),
    requiredGroup: z.string().min(1).max(2000).optional(),
    jwksUri: z.string().max(2000).optional(),
    jwks: z.object({ keys: z.array(publicJwk).min(1).max(100) }).optional(),
  })
  .refine(({ jwks, jwksUri }) => !jwks !== !jwksUri, 'needs either jwksUri or jwks');

export function overlap(fallback: number): z.ZodType<{ overlapSeconds: number }> {
  return z.strictObject({
    overlapSeconds: z
      .number()
      .min(0)
      .max(90 * 86_400)
      .default(fallback),
  });
}
