from Testing.scene.fixtures import (  # noqa: F401
    asked_for,
    changes,
    draw_slice,
    logic,
    stage,
    volume,
)
