import type { Context } from '../state/context.js';
import type { Endpoint, Reply, Request } from './layouts.js';

export type Handler<E extends Endpoint> = (
  request: Request<E>,
  context: Context,
) => Reply<E> | Promise<Reply<E>>;
