import { Controller, Get, ServiceUnavailableException } from '@nestjs/common';
import { type HealthReport, NestBatisHealthIndicator } from 'nestbatis';

@Controller('health')
export class HealthController {
  constructor(private readonly indicator: NestBatisHealthIndicator) {}

  @Get()
  async check(): Promise<HealthReport> {
    const { database } = await this.indicator.pingCheck('database');
    if (database.status === 'down') throw new ServiceUnavailableException('The database does not answer.');
    return database;
  }
}
