import type { ServerResponse } from 'node:http';
import type { AbstractHttpAdapter } from '@nestjs/core';
import { beginRequest, currentScope, runInScope, type Scope } from '@nestbatis/core';

type FastifyHook = (request: object, reply: { raw: ServerResponse }, done: () => void) => void;

function begin(request: object, response: ServerResponse): Scope {
  const { scope, end } = beginRequest(request);
  response.on('close', () => void end());
  return scope;
}

/** Puts each HTTP request, and so each GraphQL operation, in a request session of its own. */
export function coverHttpRequests(adapter: AbstractHttpAdapter): void {
  if (adapter.getType() !== 'fastify') {
    adapter.use((request: object, response: ServerResponse, next: () => void) =>
      runInScope(begin(request, response), next),
    );
    return;
  }
  const fastify = adapter.getInstance<{ addHook(name: string, hook: FastifyHook): void }>();
  const scopes = new WeakMap<object, Scope>();
  fastify.addHook('onRequest', (request, reply, done) => {
    const scope = begin(request, reply.raw);
    scopes.set(request, scope);
    runInScope(scope, done);
  });
  // Reading the body leaves the asynchronous context.
  fastify.addHook('preValidation', (request, _reply, done) => {
    const scope = scopes.get(request)!;
    return currentScope() === scope ? done() : runInScope(scope, done);
  });
}
