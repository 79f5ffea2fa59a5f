import type { NestBatisError } from '../errors';
import type { DiscriminatorDefinition, MappingDefinition, ResultMapDefinition } from '../mapping/definitions';
import { fetchType } from '../mapping/statement-settings';
import { Attributes, childElements, collect, type MarkupElement, unknownElement } from '../scripting/markup';
import { flag } from '../settings/value-parsers';

const VALUE = 'column javaType jdbcType typeHandler';
const NESTED = `property ${VALUE} select resultMap notNullColumn columnPrefix resultSet foreignColumn autoMapping fetchType`;
const ARGUMENT = `name ${VALUE} select resultMap columnPrefix`;

const ATTRIBUTES = new Map([
  ['id', `property ${VALUE}`],
  ['result', `property ${VALUE}`],
  ['association', NESTED],
  ['collection', `${NESTED} ofType`],
  ['idArg', ARGUMENT],
  ['arg', ARGUMENT],
]);

type Body = Pick<ResultMapDefinition, 'constructorArgs' | 'mappings' | 'discriminator' | 'location'>;

/** Reads one `<resultMap>` with the maps inside it. */
export class ResultMapReader {
  readonly #faults: NestBatisError[] = [];

  constructor(private readonly fill: (text: string) => string) {}

  read(element: MarkupElement, id: string): ResultMapDefinition {
    const head = collect(this.#faults, element.location, () => {
      const attributes = new Attributes(element, 'id type extends autoMapping', this.fill);
      const autoMapping = attributes.parse('autoMapping', flag);
      return { type: attributes.require('type'), extends: attributes.get('extends'), autoMapping };
    });
    return { id, ...head, ...this.#body(element), faults: this.#faults };
  }

  #body(parent: MarkupElement): Body {
    const constructorArgs: MappingDefinition[] = [];
    const mappings: MappingDefinition[] = [];
    let discriminator: DiscriminatorDefinition | undefined;
    for (const child of childElements(parent)) {
      collect(this.#faults, child.location, () => {
        if (child.name === 'discriminator') discriminator = this.#discriminator(child);
        else if (child.name !== 'constructor')
          mappings.push(this.#mapping(child, ['id', 'result', 'association', 'collection']));
        else constructorArgs.push(...childElements(child).map((arg) => this.#mapping(arg, ['idArg', 'arg'])));
      });
    }
    return { constructorArgs, mappings, discriminator, location: parent.location };
  }

  #mapping(element: MarkupElement, allowed: readonly string[]): MappingDefinition {
    const { name, location } = element;
    if (!allowed.includes(name)) throw unknownElement(element, allowed);
    const attributes = new Attributes(element, ATTRIBUTES.get(name)!, this.fill);
    const role = name === 'association' || name === 'collection' ? name : 'value';
    const select = attributes.get('select');
    const inline = (): ResultMapDefinition => ({
      type: attributes.get(role === 'collection' ? 'ofType' : 'javaType'),
      autoMapping: attributes.parse('autoMapping', flag),
      ...this.#body(element),
    });
    return {
      role,
      id: name === 'id' || name === 'idArg',
      property:
        role === 'value' ? (attributes.get('property') ?? attributes.get('name')) : attributes.require('property'),
      column: attributes.get('column'),
      javaType: attributes.get('javaType'),
      typeHandler: attributes.get('typeHandler'),
      resultMap: attributes.get('resultMap') ?? (role === 'value' || select ? undefined : inline()),
      select,
      columnPrefix: attributes.get('columnPrefix'),
      notNullColumn: attributes.get('notNullColumn'),
      jdbcType: attributes.get('jdbcType'),
      fetchType: attributes.parse('fetchType', fetchType),
      resultSet: attributes.get('resultSet'),
      foreignColumn: attributes.get('foreignColumn'),
      location,
    };
  }

  #discriminator(element: MarkupElement): DiscriminatorDefinition {
    const attributes = new Attributes(element, VALUE, this.fill);
    const cases = childElements(element).map((child): [string, string | ResultMapDefinition] => {
      if (child.name !== 'case') throw unknownElement(child, ['case']);
      const own = new Attributes(child, 'value resultMap resultType', this.fill);
      const value = own.verbatim('value') ?? own.require('value');
      return [value, own.get('resultMap') ?? { type: own.get('resultType'), ...this.#body(child) }];
    });
    return {
      column: attributes.require('column'),
      javaType: attributes.get('javaType'),
      typeHandler: attributes.get('typeHandler'),
      cases: new Map(cases),
      location: element.location,
    };
  }
}
