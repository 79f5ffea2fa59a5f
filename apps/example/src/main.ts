import 'reflect-metadata';
import { Logger } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { AppModule } from './app.module';
import { TENANT_HEADER } from './database/tenant';

async function main(): Promise<void> {
  const app = await NestFactory.create(AppModule.on({ url: process.env.DATABASE_URL || 'pglite://' }));
  const description = new DocumentBuilder()
    .setTitle('NestBatis example shop')
    .setDescription(`Two shops share the tables. The ${TENANT_HEADER} header picks one: 1, the default, or 2.`)
    .addGlobalParameters({ name: TENANT_HEADER, in: 'header', required: false, schema: { type: 'integer' } })
    .build();
  SwaggerModule.setup('docs', app, () => SwaggerModule.createDocument(app, description));
  const port = process.env.PORT || 3000;
  await app.enableShutdownHooks().listen(port);
  new Logger('Shop').log(`Try http://localhost:${port}/products, or browse http://localhost:${port}/docs`);
}

void main();
