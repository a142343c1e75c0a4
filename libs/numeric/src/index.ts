export { addTo, dot, normalise } from './vectors.js';
export { advance, repeat, SimdModule, whileLeft } from './simd-module.js';
