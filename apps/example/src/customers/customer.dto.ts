import { IsEmail, Length, MaxLength } from 'class-validator';

export class NewCustomer {
  /** @example "buyer@example.com" */
  @IsEmail() @MaxLength(200) email!: string;
  @Length(1, 200) name!: string;
}
