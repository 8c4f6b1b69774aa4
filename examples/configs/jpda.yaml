# Stone Soup's JPDA tracker, fed by this package's detector. Efficient hypothesis management gives
# the exact JPDA weights without listing every joint event.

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
  process_noise: &process_noise 1
  damping: &damping 0.03
  velocity_variance: &velocity_variance 5
  gate: &gate 4
  misses: &misses 2
  confirmations: &confirmations 2
  detection_probability: &detection_probability 0.9
  clutter_density: &clutter_density 1.0e-6

detector: &detector !stonesoup_tssg.MapDetector
  method: *method
  resolution: *resolution
  significance: *significance
  sensor: !stonesoup_tssg.MapFilter
    reader: *scans
    predictor: !stonesoup_tssg.MapPredictor
      transition_model: !stonesoup_tssg.SpeedTransition {grid: *grid, speed: *map_speed}
    updater: !stonesoup_tssg.L1Updater
      measurement_model: *model
      penalty: !stonesoup_tssg.FixedPenalty {value: *penalty}

predictor: &predictor !stonesoup.predictor.kalman.KalmanPredictor
  - transition_model: !stonesoup.models.transition.linear.CombinedLinearGaussianTransitionModel
      - model_list:
          - &axis !stonesoup.models.transition.linear.OrnsteinUhlenbeck
            - noise_diff_coeff: *process_noise
            - damping_coeff: *damping
          - *axis

# Each detection brings its own measurement model.
updater: &updater !stonesoup.updater.kalman.KalmanUpdater [measurement_model: null]

nearest: &nearest !stonesoup.dataassociator.neighbour.GNNWith2DAssignment
  - hypothesiser: !stonesoup.hypothesiser.distance.DistanceHypothesiser
      - predictor: *predictor
      - updater: *updater
      - measure: !stonesoup.measures.state.Mahalanobis []
      - missed_distance: *gate

tracker: !stonesoup.tracker.simple.MultiTargetMixtureTracker
  - detector: *detector
  - updater: *updater
  - data_associator: !stonesoup.dataassociator.probability.JPDAwithEHM2
      - hypothesiser: !stonesoup.hypothesiser.probability.PDAHypothesiser
          - predictor: *predictor
          - updater: *updater
          - prob_detect: *detection_probability
          - prob_gate: 0.9999
          - clutter_spatial_density: *clutter_density
  - deleter: !stonesoup.deleter.time.UpdateTimeStepsDeleter [time_steps_since_update: *misses]
  # Where one detection is to confirm a track, the comparison uses the initiator inside this one.
  - initiator: !stonesoup.initiator.simple.MultiMeasurementInitiator
      - min_points: *confirmations
      - prior_state: !stonesoup.types.state.GaussianState
          - state_vector: [0, 0, 0, 0]
          - covar: [[0, 0, 0, 0], [0, *velocity_variance, 0, 0],
                    [0, 0, 0, 0], [0, 0, 0, *velocity_variance]]
      - deleter: !stonesoup.deleter.time.UpdateTimeStepsDeleter [time_steps_since_update: 1]
      - updater: *updater
      - data_associator: *nearest
