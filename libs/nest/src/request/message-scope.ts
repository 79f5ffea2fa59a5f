import type { CallHandler, CanActivate, ExecutionContext, NestInterceptor } from '@nestjs/common';
import type { ApplicationConfig } from '@nestjs/core';
import { beginRequest, type Class, enterScope, getOrAdd, runInScope } from '@nestbatis/core';
import { finalize, Observable } from 'rxjs';

/** What `@MessagePattern`, `@EventPattern` and `@SubscribeMessage` put on a method. */
const HANDLER_MARKS = ['microservices:pattern', 'websockets:message_mapping'];

/**
 * Nest has no middleware for messages, so the first guard begins the session and an interceptor ends it. Both are
 * given the same array of arguments, which identifies the message.
 */
class MessageScope implements CanActivate, NestInterceptor {
  readonly #sessions = new WeakMap<object, ReturnType<typeof beginRequest>>();

  canActivate(context: ExecutionContext): boolean {
    if (isMessage(context) && !this.#sessions.has(context.getArgs())) enterScope(this.#sessionOf(context).scope);
    return true;
  }

  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    if (!isMessage(context)) return next.handle();
    const { scope, end } = this.#sessionOf(context);
    const handled = new Observable((subscriber) => runInScope(scope, () => next.handle().subscribe(subscriber)));
    return handled.pipe(finalize(() => void end()));
  }

  #sessionOf(context: ExecutionContext): ReturnType<typeof beginRequest> {
    const [first, second] = context.getArgs<unknown[]>();
    const request = context.getType() === 'ws' ? { data: second, context: first } : { data: first, context: second };
    return getOrAdd(this.#sessions, context.getArgs(), () => beginRequest(request));
  }
}

function isMessage(context: ExecutionContext): boolean {
  return context.getType() === 'rpc' || context.getType() === 'ws';
}

function handlesMessages({ prototype }: Class): boolean {
  for (let owner = prototype as object | null; owner; owner = Object.getPrototypeOf(owner) as object | null) {
    const methods = Object.values(Object.getOwnPropertyDescriptors(owner)).map(({ value }) => value as unknown);
    if (
      methods.some(
        (method) => typeof method === 'function' && HANDLER_MARKS.some((mark) => Reflect.hasMetadata(mark, method)),
      )
    )
      return true;
  }
  return false;
}

/**
 * Puts each microservice and WebSocket message in a request session of its own. The enhancers go on the handlers'
 * classes, since a hybrid application's microservices do not get the global ones, and are added only where there are
 * such handlers, so that HTTP routes do not pay for them.
 */
export function coverMessageHandlers(classes: readonly Class[], config: ApplicationConfig): void {
  const fresh = new MessageScope();
  const used = new Set<MessageScope>();
  for (const type of classes.filter(handlesMessages)) {
    for (const key of ['__guards__', '__interceptors__']) {
      const enhancers = (Reflect.getMetadata(key, type) as unknown[] | undefined) ?? [];
      const present = enhancers.find((enhancer) => enhancer instanceof MessageScope);
      if (!present) Reflect.defineMetadata(key, [fresh, ...enhancers], type);
      used.add(present ?? fresh);
    }
  }
  config.getGlobalGuards().unshift(...used);
}
