import type { Provider } from '@nestjs/common';
import { type Class, SqlSessionFactory } from '@nestbatis/core';
import { FEATURE_MAPPERS, getMapperToken } from './tokens';

/** A provider for each mapper, and one that lists them all for the boot. */
export function mapperProviders(mappers: readonly Class[]): Provider[] {
  const each = mappers.map((mapper): Provider => ({
    provide: getMapperToken(mapper),
    inject: [SqlSessionFactory],
    useFactory: (factory: SqlSessionFactory) => factory.getMapper(mapper),
  }));
  return [...each, { provide: FEATURE_MAPPERS, useValue: mappers }];
}
