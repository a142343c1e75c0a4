export { addTo, dot, normalise } from './vectors.js';
export { repeat, SimdModule } from './simd-module.js';
