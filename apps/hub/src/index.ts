export { HubModule } from './hub.module';
export { WatchRequest } from './insight/insight.controller';
export type { Finding } from './provisioning/reconcile/drift';
export type { Report } from './provisioning/reconcile/jobs';
export { HUB_REGISTRY } from './resources/schemas';
export { Selection } from './subscriptions/failures.controller';
export { NewOwner, ReplayRequest } from './subscriptions/subscriptions.controller';
