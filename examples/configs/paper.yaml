# The map pipeline, as in `stonesoup-tssg track --no-refine`: an ℓ1 map, its clusters, and
# assignment of clusters to tracks.

given:  # The comparison replaces these with each scene's own, and with the tuned settings.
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
  method: &method peaks
  resolution: &resolution null
  significance: &significance 4.0
  map_speed: &map_speed 3
  penalty: &penalty 1.5
  gate: &gate 25
  misses: &misses 1

detector: &detector !stonesoup_tssg.MapDetector
  method: *method
  resolution: *resolution
  significance: *significance
  covariance: spread
  sensor: !stonesoup_tssg.MapFilter
    reader: *scans
    predictor: !stonesoup_tssg.MapPredictor
      transition_model: &spread !stonesoup_tssg.SpeedTransition {grid: *grid, speed: *map_speed}
    updater: !stonesoup_tssg.L1Updater
      measurement_model: *model
      penalty: !stonesoup_tssg.FixedPenalty {value: *penalty}

tracker: !stonesoup_tssg.TSSGTracker
  detector: *detector
  data_associator: !stonesoup_tssg.MapAssociator
    transition_model: *spread
    gate: *gate
    max_misses: *misses
