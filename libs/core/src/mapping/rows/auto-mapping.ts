import type { TableInfo } from '../../entity/table-info';
import { lowerIfShouting, toCamelCase, withoutUnderscores } from '../../support/names';
import type { Column } from '../../types/codec';
import type { ResultType } from '../../types/type-aliases';
import type { ClassShape } from '../class-shape';
import type { RowEnvironment } from './environment';

/** Finds the property for a column that no mapping names. */
export class PropertyMatcher {
  readonly shape: ClassShape | undefined;
  readonly table: TableInfo | undefined;
  /** By lower-case label. */
  readonly #exact = new Map<string, string>();
  readonly #loose = new Map<string, string>();

  constructor(
    private readonly type: ResultType,
    private readonly environment: RowEnvironment,
  ) {
    if (type.form !== 'class') return;
    this.shape = environment.shapeOf(type.type);
    this.table = environment.tables.find(type.type);
    for (const property of this.shape.properties) {
      this.#exact.set(property.toLowerCase(), property);
      if (environment.settings.mapUnderscoreToCamelCase) this.#loose.set(withoutUnderscores(property), property);
    }
    for (const column of this.table?.columns ?? []) {
      const name = column.columnIn(environment.dataSource);
      if (name !== null) this.#exact.set(name.toLowerCase(), column.property);
    }
  }

  /** Whether any column at all becomes a property. */
  get takesEverything(): boolean {
    return this.shape?.open ?? true;
  }

  /** Whether the label names a property that is known to exist. */
  knows(label: string): boolean {
    return this.#known(label) !== undefined;
  }

  /** The property path for a column whose label starts with a prefix of `skip` characters. */
  pathOf({ name, spelling }: Column, skip: number): string[] | undefined {
    const label = (this.type.form === 'map' ? name : (spelling ?? name)).slice(skip);
    // `a.b` is a path, but MySQL's label for `count(t.id)` or `1.5` is not.
    const [first = '', ...rest] = /^[\p{L}_$][\p{L}\d_$]*(?:\.[\p{L}_$][\p{L}\d_$]*)+$/u.test(label)
      ? label.split('.')
      : [label];
    const property = this.#known(first) ?? (this.takesEverything ? this.#derived(first) : undefined);
    if (property === undefined || this.shape?.reserved.has(property)) return undefined;
    return [property, ...rest.map((step) => this.#derived(step))];
  }

  #known(label: string): string | undefined {
    return this.#exact.get(label.toLowerCase()) ?? this.#loose.get(withoutUnderscores(label));
  }

  #derived(label: string): string {
    if (this.type.form === 'map') return label;
    const name = this.environment.settings.mapUnderscoreToCamelCase ? toCamelCase(label) : label;
    // Java would have matched `ID` to the property `id`, and `OrderDate` to `orderDate`.
    if (this.type.form !== 'standIn') return name;
    return lowerIfShouting(name).replace(/^\p{Lu}(?=\p{Ll})/u, (letter) => letter.toLowerCase());
  }
}
