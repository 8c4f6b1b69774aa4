# A steered receiver beside four masts. With examples/ on Python's path:
#
#     from compose.management import run
#     run(stonesoup.serialise.YAML().load(pathlib.Path("examples/compose/management.yaml")))

model: &model !stonesoup_tssg.LinearSuperposition
  grid: &grid !stonesoup_tssg.RectangularGrid {bounds: &bounds [0, 0, 200, 200], cell_size: 20}
  sensor_positions: [[30, 30], [30, 170], [170, 30], [170, 170], [.nan, .nan]]
  propagation: !stonesoup_tssg.PathLoss {half_power_distance: 30}
  noise_std: 0.4

one: &one !stonesoup_tssg.LinearSuperposition {<<: *model, sensor_positions: [[0, 0]]}

groundtruth: &truth !stonesoup_tssg.EmitterSimulator
  {bounds: *bounds, speed: 3, emitters: 1, scans: 30, presence: 1, seed: 0,
   start: &start 2025-01-01 00:00:00}

masts: &masts !stonesoup.platform.base.FixedPlatform
  - states: !stonesoup.types.state.State [state_vector: [0, 0], timestamp: *start]
  - position_mapping: [0, 1]
  - sensors:
      - !stonesoup_tssg.SensorArray
        seed: 1
        measurement_model: !stonesoup_tssg.LinearSuperposition
          {<<: *model, sensor_positions: [[30, 30], [30, 170], [170, 30], [170, 170]]}

rover: &rover !stonesoup.platform.base.Platform
  - sensors: [!stonesoup_tssg.SensorArray {measurement_model: *one, seed: 0}]
  - movement_controller: !stonesoup.movable.grid.NStepDirectionalGridMovable
      - states: !stonesoup.types.state.State [state_vector: [10.0, 100.0], timestamp: *start]
      - position_mapping: [0, 1]
      - action_space: !numpy.ndarray [[0, 200], [0, 200]]
      - step_size: 10

manager: !stonesoup.sensormanager.base.GreedySensorManager
  - platforms: !!set {*rover : null}
  - take_sensors_from_platforms: false
  - reward_function: !stonesoup_tssg.user.compose.management.SharperTracks {receiver: *one}

tracker: !stonesoup_tssg.TSSGTracker
  refiner: !stonesoup_tssg.Refiner {measurement_model: *model, speed: 3, targets: 1}
  detector: !stonesoup_tssg.MapDetector
    targets: 1
    sensor: !stonesoup_tssg.MapFilter
      predictor: !stonesoup_tssg.MapPredictor
        transition_model: !stonesoup_tssg.SpeedTransition {grid: *grid, speed: 3}
      updater: !stonesoup_tssg.L1Updater {measurement_model: *model}
      reader: !stonesoup_tssg.ScanJoiner
        measurement_model: *model
        reader: !stonesoup.simulator.platform.PlatformDetectionSimulator
          [groundtruth: *truth, platforms: [*masts, *rover], platforms_detectable: false]
