export { loadSettings, parseSettings } from './load-settings.js';
export { SETTING_GROUPS, type SettingField, settingFields, type Settings, type SettingsInput } from './schema.js';
