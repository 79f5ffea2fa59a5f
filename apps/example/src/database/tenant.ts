import type { IncomingHttpHeaders } from 'node:http';
import { BadRequestException } from '@nestjs/common';
import { TenantInterceptor } from 'nestbatis';

export const TENANT_HEADER = 'x-tenant-id';

export interface ShopRequest {
  readonly headers: IncomingHttpHeaders;
}

/** A real service takes the tenant from the authenticated user. Anyone can send a header. */
function tenantOf(request: ShopRequest | undefined): number | undefined {
  if (!request) return undefined;
  const header = String(request.headers[TENANT_HEADER] ?? 1);
  if (/^\d{1,9}$/.test(header)) return Number(header);
  throw new BadRequestException(`${TENANT_HEADER} must be a number.`);
}

/** Every statement, generated or hand-written, sees the rows of one shop only. Outside a request it is refused. */
export const tenantInterceptor = new TenantInterceptor({
  column: 'tenant_id',
  tenantId: ({ request }) => tenantOf(request as ShopRequest | undefined),
});
