from Testing.scene.fixtures import asked_for, draw_slice, logic, preparations, stage, volume  # noqa: F401
