import { IsOptional, IsString } from 'class-validator';

/** `Page` checks these itself, and the exception filter answers a bad one with 400. */
export class PageQuery {
  /** From 1. */
  @IsOptional() @IsString() page?: string;
  @IsOptional() @IsString() size?: string;
  /** Properties, each with a minus for descending order, such as `-price,name`. */
  @IsOptional() @IsString() sort?: string;
}
