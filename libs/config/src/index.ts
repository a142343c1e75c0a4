export { loadSettings, parseSettings } from './load-settings.js';
export {
  SETTING_GROUPS,
  type SettingField,
  settingFields,
  type Settings,
  type SettingsInput,
  SETTINGS,
} from './schema.js';
