export { addTo, dot, normalise } from './vectors.js';
export { type Memory, repeat, SimdModule } from './simd-module.js';
