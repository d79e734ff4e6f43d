from Testing.scene.fixtures import logic, preparations, stage, volume  # noqa: F401
