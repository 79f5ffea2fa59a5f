import { Type } from 'class-transformer';
import { ArrayMaxSize, ArrayNotEmpty, ArrayUnique, IsInt, Max, Min, ValidateNested } from 'class-validator';

const MAX_ID = 2 ** 31 - 1;

export class OrderLine {
  @IsInt() @Min(1) @Max(MAX_ID) productId!: number;
  @IsInt() @Min(1) @Max(1_000_000) quantity!: number;
}

export class NewOrder {
  @IsInt() @Min(1) @Max(MAX_ID) customerId!: number;

  @ArrayNotEmpty()
  @ArrayMaxSize(100)
  @ArrayUnique((line?: OrderLine) => line?.productId)
  @ValidateNested({ each: true })
  @Type(() => OrderLine)
  items!: OrderLine[];
}
