export { type ProvidedServices, provideServices } from './provide-services.js';
export { type RedisService, startRedis } from './redis.js';
export type { OnNotice, ServiceSource } from './service.js';
export { startTemporal, type TemporalService } from './temporal.js';
