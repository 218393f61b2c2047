// Loaded into a measured command. When that exits, the file named in this module's query holds the rows that HBase confirmed.
import { writeFileSync } from 'node:fs';
import { HBaseTables } from '../../dist/infra/hbase/tables.js';

let confirmed = 0;
const { put } = HBaseTables.prototype;
HBaseTables.prototype.put = async function (table, rows, stampMs) {
  const refusals = await put.call(this, table, rows, stampMs);
  confirmed += rows.length - refusals.length;
  return refusals;
};
process.on('exit', () => writeFileSync(new URL(import.meta.url).searchParams.get('to'), String(confirmed)));
