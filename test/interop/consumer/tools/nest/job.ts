import { Dataset } from 'gpudb-connector';

export default (): Dataset<number> => Dataset.from([1, 2], 2);
