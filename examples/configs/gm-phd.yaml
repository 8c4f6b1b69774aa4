# Stone Soup's GM-PHD tracker, fed by this package's detector. The comparison scores the
# components whose weight is above the extraction threshold.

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
  detection_probability: &detection_probability 0.9
  clutter_density: &clutter_density 1.0e-6
  birth_weight: &birth_weight 0.1
  merge_threshold: &merge_threshold 4
  extraction_threshold: &extraction_threshold 0.5
  middle_x: &middle_x 75
  middle_y: &middle_y 75
  position_variance: &position_variance 2500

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

tracker: !stonesoup.tracker.pointprocess.PointProcessMultiTargetTracker
  - detector: *detector
  - extraction_threshold: *extraction_threshold
  - hypothesiser: !stonesoup.hypothesiser.gaussianmixture.GaussianMixtureHypothesiser
      - order_by_detection: true
      - hypothesiser: !stonesoup.hypothesiser.distance.DistanceHypothesiser
          - predictor: *predictor
          - updater: *updater
          - measure: !stonesoup.measures.state.Mahalanobis []
          - missed_distance: *gate
  - updater: !stonesoup.updater.pointprocess.PHDUpdater
      - updater: *updater
      - prob_detection: *detection_probability
      - prob_survival: 0.99
      - clutter_spatial_density: *clutter_density
  - reducer: !stonesoup.mixturereducer.gaussianmixture.GaussianMixtureReducer
      - prune_threshold: 0.001
      - merge_threshold: *merge_threshold
  - birth_component: !stonesoup.types.state.TaggedWeightedGaussianState
      - tag: birth
      - weight: *birth_weight
      - state_vector: [*middle_x, 0, *middle_y, 0]
      - covar: [[*position_variance, 0, 0, 0], [0, *velocity_variance, 0, 0],
                [0, 0, *position_variance, 0], [0, 0, 0, *velocity_variance]]
