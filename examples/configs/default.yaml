# This package's default: what `stonesoup-tssg track --speed V` runs. Nothing is tuned.

given:  # The comparison replaces these with each scene's own.
  grid: &grid !stonesoup_tssg.RectangularGrid {bounds: &bounds [0, 0, 150, 150], cell_size: 10}
  model: &model !stonesoup_tssg.LinearSuperposition
    grid: *grid
    noise_std: 0.3
    sensor_positions: [[10, 10], [75, 10], [140, 10], [10, 75], [75, 75], [140, 75],
                       [10, 140], [75, 140], [140, 140], [40, 40], [110, 40], [40, 110], [110, 110]]
  scans: &scans !stonesoup_tssg.ScanSimulator
    sensor: !stonesoup_tssg.SensorArray {measurement_model: *model, seed: 0}
    groundtruth: !stonesoup_tssg.EmitterSimulator
      {bounds: *bounds, speed: 3, emitters: 1, presence: 1, strength_range: [10, 10], seed: 0}
  speed: &speed 3

tracker: !stonesoup_tssg.TSSGTracker
  solve_map: false  # The map is solved only if it is read.
  detector: !stonesoup_tssg.MapDetector
    sensor: !stonesoup_tssg.MapFilter
      reader: *scans
      predictor: !stonesoup_tssg.MapPredictor
        transition_model: !stonesoup_tssg.SpeedTransition {grid: *grid, speed: *speed}
      updater: !stonesoup_tssg.L1Updater {measurement_model: *model}
  refiner: !stonesoup_tssg.Refiner {measurement_model: *model, speed: *speed}
