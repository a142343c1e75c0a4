export { FeedModule } from './feed/feed.module.js';
