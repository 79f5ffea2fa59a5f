import { Inject, Injectable } from '@nestjs/common';
import { type DataSourceHealth, type DataSourceStatistics, SqlSessionFactory } from '@nestbatis/core';

export interface HealthReport {
  readonly status: 'up' | 'down';
  readonly dataSources: Readonly<Record<string, DataSourceHealth & { readonly pool: DataSourceStatistics }>>;
}

/**
 * A health check in the form that `@nestjs/terminus` takes. It is down when a primary is. A replica that is down is
 * only reported, since the primary then serves its reads.
 *
 * @example
 * this.health.check([() => this.database.pingCheck('database')]);
 */
@Injectable()
export class NestBatisHealthIndicator {
  constructor(@Inject(SqlSessionFactory) private readonly factory: SqlSessionFactory) {}

  async pingCheck<Key extends string>(
    key: Key,
    options: { readonly timeout?: number } = {},
  ): Promise<Record<Key, HealthReport>> {
    const health = Object.entries(await this.factory.health(options.timeout));
    const pools = this.factory.statistics();
    const report: HealthReport = {
      status: health.every(([, { up }]) => up) ? 'up' : 'down',
      dataSources: Object.fromEntries(health.map(([name, state]) => [name, { ...state, pool: pools[name]! }])),
    };
    return { [key]: report } as Record<Key, HealthReport>;
  }
}
