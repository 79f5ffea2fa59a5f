import { Injectable } from '@nestjs/common';
import { beginRequest, currentRequest, currentScope, runInScope } from '@nestbatis/core';

/**
 * The current HTTP request, GraphQL operation, microservice message or job. It is a singleton that reads the
 * asynchronous context, so injecting it makes no provider request-scoped.
 *
 * @example
 * const tenant = this.requests.request?.headers['x-tenant'];
 * await this.requests.run(() => this.nightly(), { user: 'cron' });
 */
@Injectable()
export class RequestSession<Request = unknown> {
  /** Express's or Fastify's request, `{ data, context }` for a message, or what was given to `run`. */
  get request(): Request | undefined {
    return currentRequest() as Request | undefined;
  }

  /** Runs a job as a request of its own, and closes the cursors and sessions that it leaves open. */
  async run<T>(job: () => T | PromiseLike<T>, request?: Request): Promise<T> {
    const { scope, end } = beginRequest(request);
    try {
      return await runInScope({ ...currentScope(), ...scope }, job);
    } finally {
      await end();
    }
  }
}
