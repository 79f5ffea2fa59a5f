/** `user_name` and `USER_NAME` become `userName`. Leading underscores stay. */
export function toCamelCase(name: string): string {
  return lowerIfShouting(name).replace(/(?<=[^_])_+([^_])/gu, (_, letter: string) => letter.toUpperCase());
}

/** `userName` becomes `user_name`, and `HTTPCode` `http_code`. */
export function toSnakeCase(name: string): string {
  return name.replace(/(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/gu, '_').toLowerCase();
}

/** The form in which `order_count` and `orderCount` are the same name. */
export function withoutUnderscores(name: string): string {
  return name.toLowerCase().replaceAll('_', '');
}

export function lowerIfShouting(name: string): string {
  return name === name.toUpperCase() ? name.toLowerCase() : name;
}

/** The last segment of a Java class name or a namespace. */
export function simpleName(name: string): string {
  return name.slice(Math.max(name.lastIndexOf('.'), name.lastIndexOf('$')) + 1);
}

/** The members of a comma-separated attribute. */
export function splitList(text: string | undefined): string[] {
  return (text ?? '')
    .split(',')
    .map((part) => part.trim())
    .filter(Boolean);
}
