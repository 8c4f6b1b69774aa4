# The tracker of dataframes.py, which gives it scans from a DataFrame.

model: &model !stonesoup_tssg.LinearSuperposition
  grid: &grid !stonesoup_tssg.RectangularGrid {bounds: [0, 0, 100, 100], cell_size: 10}
  noise_std: 0.2
  sensor_positions: [[10, 10], [10, 50], [10, 90], [50, 10], [50, 50], [50, 90],
                     [90, 10], [90, 50], [90, 90]]

tracker: !stonesoup_tssg.TSSGTracker
  refiner: !stonesoup_tssg.Refiner {measurement_model: *model, speed: 3}
  detector: !stonesoup_tssg.MapDetector
    sensor: !stonesoup_tssg.MapFilter
      predictor: !stonesoup_tssg.MapPredictor
        transition_model: !stonesoup_tssg.SpeedTransition {grid: *grid, speed: 3}
      updater: !stonesoup_tssg.L1Updater {measurement_model: *model}
