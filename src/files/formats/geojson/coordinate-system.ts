import { show } from '../../../errors.js';

/** The names of longitude and latitude on WGS 84, the only system that RFC 7946 allows. */
const WGS_84 = /(CRS:?84h?|EPSG\b.*\b(4326|4979))$/i;

/** The notice for a coordinate system, unless it is the one that GPUdb uses. */
export function systemNote(name: string): string | undefined {
  if (WGS_84.test(name)) return undefined;
  return `The coordinates are in ${show(name)}, and were not converted. GPUdb takes them for longitude and latitude, so convert the file first if they are not: ogr2ogr -t_srs EPSG:4326 does that.`;
}
