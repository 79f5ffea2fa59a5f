import { Injectable } from '@nestjs/common';
import type { Fill, FillHandler } from 'nestbatis';

@Injectable()
export class Timestamps implements FillHandler {
  insertFill(fill: Fill): void {
    const now = new Date();
    fill.set('createdAt', now);
    fill.set('updatedAt', now);
  }

  updateFill(fill: Fill): void {
    fill.set('updatedAt', new Date());
  }
}
