import { ConfigurationError, formatLocation, type NestBatisError } from '../errors';
import type {
  CacheDefinition,
  FragmentDefinition,
  NamespaceDefinition,
  ParameterMapDefinition,
  ResultMapDefinition,
  StatementDefinition,
} from '../mapping/definitions';
import { parseCacheSettings } from '../mapping/statement-settings';
import { Attributes, childElements, collect, type MarkupElement, unknownElement } from '../scripting/markup';
import { definePlaceholder } from '../scripting/placeholder';
import { fillVariables, type Variables } from '../scripting/variables';
import { ResultMapReader } from './result-map-reader';
import { readStatement } from './statement-reader';

const STATEMENTS = ['select', 'insert', 'update', 'delete'];
const ELEMENTS = [...STATEMENTS, 'sql', 'resultMap', 'parameterMap', 'cache', 'cache-ref'];
const PARAMETER = ['jdbcType', 'javaType', 'typeHandler', 'mode', 'resultMap', 'scale'];

type Fill = (text: string) => string;

function idOf(element: MarkupElement, namespace: string, fill: Fill): string {
  const written = fill(element.attributes.id ?? '').trim();
  const id = written.startsWith(`${namespace}.`) ? written.slice(namespace.length + 1) : written;
  if (!id) throw new ConfigurationError(`<${element.name}> needs the attribute "id".`);
  if (id.includes('.')) throw new ConfigurationError(`the id "${id}" has a dot, which only a namespace may have.`);
  return id;
}

function readParameterMap(element: MarkupElement, id: string, fill: Fill): ParameterMapDefinition {
  new Attributes(element, 'id type', fill);
  const parameters = childElements(element).map((child) => {
    if (child.name !== 'parameter') throw unknownElement(child, ['parameter']);
    const attributes = new Attributes(child, `property ${PARAMETER.join(' ')}`, fill);
    const options = Object.fromEntries(PARAMETER.map((name) => [name, attributes.get(name)]));
    return definePlaceholder(attributes.require('property'), options);
  });
  return { id, parameters, location: element.location };
}

function readCache(element: MarkupElement, fill: Fill, warn: (message: string) => void): CacheDefinition {
  const { location } = element;
  if (element.name === 'cache-ref')
    return { ref: new Attributes(element, 'namespace', fill).require('namespace'), location };
  const attributes = new Attributes(element, 'type eviction flushInterval size readOnly blocking', fill);
  const type = attributes.get('type');
  if (type && !/perpetual/i.test(type)) {
    warn(
      `${formatLocation(location!)}: the cache type ${type} is ignored. The cacheStore option says where entries are kept.`,
    );
  }
  return { ...parseCacheSettings((name) => attributes.get(name)), location };
}

/** Reads a mapper file. Faults that belong to no single statement or result map are added to `faults`. */
export function readMapper(
  root: MarkupElement,
  variables: Variables,
  faults: NestBatisError[],
  warn: (message: string) => void,
): NamespaceDefinition {
  if (root.name !== 'mapper') {
    throw new ConfigurationError(`the root element is <${root.name}>, and not <mapper>. Narrow mapperLocations.`, root);
  }
  const fill: Fill = (text) => fillVariables(text, variables);
  const namespace = new Attributes(root, 'namespace', fill).require('namespace');
  const statements: StatementDefinition[] = [];
  const resultMaps: ResultMapDefinition[] = [];
  const fragments: FragmentDefinition[] = [];
  const parameterMaps: ParameterMapDefinition[] = [];
  let cache: CacheDefinition | undefined;
  for (const element of childElements(root)) {
    const { name, location } = element;
    collect(faults, location, () => {
      if (!ELEMENTS.includes(name)) throw unknownElement(element, ELEMENTS);
      if (name === 'cache' || name === 'cache-ref') {
        // As in MyBatis, a cache of the mapper's own beats a reference.
        if (name === 'cache' || !cache) cache = readCache(element, fill, warn);
        return;
      }
      const id = idOf(element, namespace, fill);
      if (name === 'resultMap') resultMaps.push(new ResultMapReader(fill).read(element, id));
      else if (name === 'parameterMap') parameterMaps.push(readParameterMap(element, id, fill));
      else if (name !== 'sql') statements.push(readStatement(element, id, fill));
      else
        fragments.push({
          id,
          databaseId: new Attributes(element, 'id lang databaseId', fill).get('databaseId'),
          element,
          location,
        });
    });
  }
  return { namespace, statements, resultMaps, fragments, parameterMaps, cache, location: root.location };
}
