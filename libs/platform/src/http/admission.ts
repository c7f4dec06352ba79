import { LIMITS, ScimError } from '#scim';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { bodyBudget, overloaded, replyBudget } from './budget';
import { tooLarge } from './input';

export const OPEN_REQUESTS = 4096;
/** Gives back the share of a handler that ends without an answer, as nobody waits for one. */
const LONGEST_WORK_MS = 120_000;

/** Bounds the requests, and the bytes of their bodies, that are in memory at once. */
export function admitRequests(server: FastifyInstance): void {
  let openRequests = 0;
  const abandoned = new Map<FastifyRequest, NodeJS.Timeout>();
  const finish = (request: FastifyRequest): void => {
    clearTimeout(abandoned.get(request));
    if (abandoned.delete(request)) bodyBudget.release(request);
  };

  server.addHook('onSend', (request, _reply, payload, done) => {
    if (request.closed) finish(request);
    done(null, payload);
  });

  server.addHook('onRequest', (request, reply, done) => {
    if (openRequests >= OPEN_REQUESTS) return done(overloaded());
    openRequests++;
    const { socket } = request.raw;
    const pipelined = !reply.raw.socket;
    const release = (): void => {
      if (request.closed) return;
      if (pipelined) socket.off('close', release);
      openRequests--;
      request.closed = true;
      replyBudget.release(request);
      // The work goes on when its client has left, and holds the body until it has an answer.
      if (reply.raw.writableEnded || !bodyBudget.holdsMuch(request)) bodyBudget.release(request);
      else abandoned.set(request, setTimeout(() => finish(request), LONGEST_WORK_MS).unref());
    };
    reply.raw.once('close', release);
    // A reply that waits behind another on its connection is not told when that closes.
    if (pipelined) socket.setMaxListeners(0).once('close', release);
    // The media type is only a hint here, so one that is malformed must not end the request.
    const type = request.headers['content-type'];
    if (type !== undefined && !/^[\w.+-]+\/[\w.+-]+\s*(;|$)/.test(type))
      request.headers['content-type'] = 'application/json';
    done();
  });

  server.removeAllContentTypeParsers();
  server.addContentTypeParser('*', (request: FastifyRequest, stream, done) => {
    let chunks: Buffer[] = [];
    let size = 0;
    let refusal: ScimError | undefined;
    stream.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size > LIMITS.bodyBytes) refusal = tooLarge();
      else if (!refusal && !bodyBudget.take(request, chunk.length)) refusal = overloaded();
      if (!refusal) return void chunks.push(chunk);
      // The rest is read and dropped, as many clients see no answer until they have sent it all.
      chunks = [];
      bodyBudget.release(request);
      if (size > 10 * LIMITS.bodyBytes) {
        stream.pause().removeAllListeners('end');
        done(refusal);
      }
    });
    stream.once('end', () => done(refusal ?? null, Buffer.concat(chunks.splice(0))));
    stream.once('error', () => done(new ScimError(400, 'The body was cut off.')));
  });
}
