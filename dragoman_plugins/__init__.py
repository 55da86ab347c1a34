"""The plugins that ship with Dragoman. They use only what docs/developers/plugins.md names."""

#: This maps the name of each of Omeka's plugins to the app that stands for it.
BUNDLED: dict[str, str] = {
    "SimplePages": "dragoman_plugins.pages",
    "ExhibitBuilder": "dragoman_plugins.exhibits",
    "Geolocation": "dragoman_plugins.locations",
}
