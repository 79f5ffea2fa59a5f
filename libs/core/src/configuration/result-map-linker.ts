import type { TableRegistry } from '../entity/table-registry';
import { ConfigurationError, type NestBatisError } from '../errors';
import type { ClassShape } from '../mapping/class-shape';
import type { DiscriminatorDefinition, MappingDefinition, ResultMapDefinition } from '../mapping/definitions';
import { type Discriminator, reachableMaps, type ResultMap, type ResultMapping } from '../mapping/result-map';
import { collect } from '../scripting/markup';
import type { Settings } from '../settings/settings';
import { splitList, toCamelCase } from '../support/names';
import { type Class, getOrAdd } from '../support/objects';
import { readMetadata } from '../support/reflection';
import type { ResultType, TypeAliases, TypeRef } from '../types/type-aliases';
import { DefinitionIndex } from './definition-index';

type Draft = { -readonly [Key in keyof ResultMap]: ResultMap[Key] };

/** What is known of a map besides its model. */
interface Linked {
  readonly faults: NestBatisError[];
  readonly own: Pick<ResultMap, 'constructorArgs' | 'mappings'>;
  /** The map that it extends or, for an inline case, the map of its discriminator. */
  parent?: Draft;
  merged?: 'busy' | 'done';
}

export interface LinkingSurroundings {
  readonly settings: Settings;
  readonly aliases: TypeAliases;
  readonly tables: TableRegistry;
  shapeOf(type: Class): ClassShape;
  statementId(name: string, namespace: string): string;
}

/** Resolves the names in result map definitions. Maps may refer to each other in any order, and in cycles. */
export class ResultMapLinker {
  readonly index = new DefinitionIndex<ResultMapDefinition>('result map');
  readonly #named = new Map<string, Draft>();
  readonly #ofType = new Map<unknown, ResultMap>();
  readonly #linked = new Map<ResultMap, Linked>();

  constructor(private readonly surroundings: LinkingSurroundings) {}

  named(name: string, ...namespaces: string[]): ResultMap {
    const map = this.#draft(name, namespaces);
    for (const [draft, { merged }] of this.#linked) if (!merged) this.#merge(draft);
    return map;
  }

  /** The map of a bare result type. Null is the first column, as it is. */
  ofType(ref: string | TypeRef | null): ResultMap {
    return getOrAdd(this.#ofType, ref, () => {
      const type: ResultType = ref === null ? { form: 'scalar' } : this.#type(ref);
      return { id: typeof ref === 'function' ? ref.name : String(ref), type, constructorArgs: [], mappings: [] };
    });
  }

  /** The faults of a map, of the maps that it leads to, and of those that they extend. */
  faultsOf(start: ResultMap): NestBatisError[] {
    const maps = new Set(reachableMaps(start));
    for (const map of maps) maps.add(this.#linked.get(map)?.parent ?? map);
    return [...maps].flatMap((map) => this.#linked.get(map)?.faults ?? []);
  }

  #type(ref: string | TypeRef): ResultType {
    const type = this.surroundings.aliases.resultType(ref);
    if (type.form === 'class') this.surroundings.tables.find(type.type);
    // `resultType="list"` is a common slip for the type of the list's members.
    return type.form === 'list' || type.form === 'set' ? { form: 'scalar' } : type;
  }

  #draft(name: string, namespaces: string[]): Draft {
    const { id, namespace, variants } = this.index.find(name, ...namespaces);
    return this.#named.get(id) ?? this.#link(variants[0]!, id, namespace, { form: 'standIn' });
  }

  #link(definition: ResultMapDefinition, id: string, namespace: string, fallback: ResultType, parent?: Draft): Draft {
    const faults = [...(definition.faults ?? [])];
    const attempt = <T>(location: MappingDefinition['location'], link: () => T): T | undefined =>
      collect(faults, location, link);
    const type = attempt(definition.location, () => definition.type && this.#type(definition.type)) || fallback;
    const map: Draft = { id, type, autoMapping: definition.autoMapping, constructorArgs: [], mappings: [] };
    const own = { constructorArgs: [] as ResultMapping[], mappings: [] as ResultMapping[] };
    const linked: Linked = { faults, own, parent };
    this.#linked.set(map, linked);
    if (definition.id) this.#named.set(id, map);
    for (const part of ['constructorArgs', 'mappings'] as const) {
      own[part] = definition[part].flatMap(
        (item) => attempt(item.location, () => this.#mapping(item, map, namespace)) ?? [],
      );
    }
    attempt(definition.location, () => this.#placeArguments(own, type));
    const { extends: base, discriminator } = definition;
    if (base) linked.parent = attempt(definition.location, () => this.#draft(base, [namespace]));
    if (discriminator)
      map.discriminator = attempt(discriminator.location, () => this.#discriminator(discriminator, map, namespace));
    return map;
  }

  /** Named arguments are put in the constructor's order. An object without a class takes them as properties. */
  #placeArguments(own: { constructorArgs: ResultMapping[]; mappings: ResultMapping[] }, type: ResultType): void {
    const args = own.constructorArgs;
    if (args.some(({ many, select }) => many && !select)) {
      throw new ConfigurationError('a joined collection cannot be a constructor argument. Map it to a property.');
    }
    if (type.form !== 'class' && type.form !== 'scalar') {
      const named = args.map((arg, at) => ({
        ...arg,
        property: arg.property ?? toCamelCase(arg.columns[0] ?? `arg${at}`),
      }));
      own.mappings = [...named, ...own.mappings];
      own.constructorArgs = [];
    } else if (type.form === 'class' && args.some(({ property }) => property)) {
      const { parameters } = this.surroundings.shapeOf(type.type);
      const ordered = parameters
        .slice(0, args.length)
        .flatMap((name) => args.filter(({ property }) => property === name));
      if (ordered.length === args.length) return void (own.constructorArgs = ordered);
      throw new ConfigurationError(
        `the constructor of ${type.type.name} takes (${parameters.join(', ')}), and the arguments are named ` +
          `(${args.map(({ property }) => property ?? '?').join(', ')}). Make them agree, or drop the names.`,
      );
    }
  }

  #merge(map: Draft): void {
    const linked = this.#linked.get(map)!;
    const { own, parent } = linked;
    if (linked.merged === 'busy')
      linked.faults.push(new ConfigurationError(`the result map ${map.id} extends itself.`));
    if (linked.merged) return;
    linked.merged = 'busy';
    if (parent) this.#merge(parent);
    const inherited = parent?.mappings.filter(
      ({ property }) => !own.mappings.some((other) => other.property === property),
    );
    map.mappings = [...own.mappings, ...(inherited ?? [])];
    map.constructorArgs = own.constructorArgs.length ? own.constructorArgs : (parent?.constructorArgs ?? []);
    linked.merged = 'done';
  }

  #discriminator(definition: DiscriminatorDefinition, map: Draft, namespace: string): Discriminator {
    const cases = [...definition.cases].map(([value, target]): [string, ResultMap] => {
      if (typeof target === 'string') return [value, this.#draft(target, [namespace])];
      const inline = this.#link(target, `${map.id}[${value}]`, namespace, map.type, map);
      return [value, inline];
    });
    const conversion = this.surroundings.aliases.conversion(definition.javaType, definition.typeHandler);
    return { column: definition.column, conversion, cases: new Map(cases) };
  }

  #mapping(definition: MappingDefinition, owner: ResultMap, namespace: string): ResultMapping {
    const { aliases, settings } = this.surroundings;
    const { role, property, column = '', select, resultMap, javaType, resultSet } = definition;
    const container =
      javaType === undefined || (role === 'value' && !select && !resultMap)
        ? undefined
        : aliases.resultType(javaType).form;
    const many = container === 'set' ? 'set' : container === 'list' || role === 'collection' ? 'list' : undefined;
    const pairs = /[{=]/.test(column)
      ? splitList(column.replace(/[{}]/g, '')).map((pair) => pair.split('=').map((part) => part.trim()))
      : undefined;
    const columns =
      pairs?.map((pair) => pair.at(-1)!) ?? ((select ?? resultSet) ? splitList(column) : column ? [column] : []);
    const foreignColumns = splitList(definition.foreignColumn);
    const fetchType = definition.fetchType ?? (settings.lazyLoadingEnabled && role !== 'value' ? 'lazy' : 'eager');
    if (select && resultMap) throw new ConfigurationError(`"${property}" has both select and resultMap. Keep one.`);
    if (!select && !resultMap && role !== 'value')
      throw new ConfigurationError(`"${property}" needs a select or a resultMap.`);
    if (!resultMap && columns.length === 0)
      throw new ConfigurationError(`"${property ?? 'an argument'}" needs a column.`);
    if ((resultSet ?? fetchType === 'batch') && foreignColumns.length !== columns.length) {
      throw new ConfigurationError(
        `"${property}" needs a foreignColumn for each column: the child's column that holds the key.`,
      );
    }
    const inline = (nested: ResultMapDefinition): ResultMap =>
      this.#link(nested, `${owner.id}[${property}]`, namespace, this.#propertyType(owner, definition));
    return {
      property,
      id: definition.id ?? false,
      columns,
      parameterNames: pairs?.map((pair) => pair[0]!),
      conversion: (select ?? resultMap) ? {} : aliases.conversion(javaType, definition.typeHandler),
      many,
      resultMap: typeof resultMap === 'string' ? this.#draft(resultMap, [namespace]) : resultMap && inline(resultMap),
      select: select && this.surroundings.statementId(select, namespace),
      fetchType,
      columnPrefix: definition.columnPrefix,
      notNullColumns: splitList(definition.notNullColumn),
      resultSet,
      foreignColumns,
    };
  }

  /** Java reads an association's class from the property. Here that works where the compiler has emitted it. */
  #propertyType({ type }: ResultMap, { role, property }: MappingDefinition): ResultType {
    const emitted =
      type.form === 'class' &&
      role === 'association' &&
      readMetadata('design:type', type.type.prototype as object, property);
    if (typeof emitted === 'function' && emitted !== Object) return this.#type(emitted as Class);
    return { form: type.form === 'map' ? 'map' : 'standIn' };
  }
}
