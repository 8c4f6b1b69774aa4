# Stone Soup's iterated Kalman filter on the raw readings, told the count and the strengths.
# To run it alone, put the examples folder on PYTHONPATH.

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
  strengths: &strengths [[10]]
  velocity_variance: &velocity_variance 5
  noise_scale: &noise_scale 1
  process_noise: &process_noise 1
  damping: &damping 0.03

predictor: &predictor !stonesoup.predictor.kalman.KalmanPredictor
  - transition_model: !stonesoup.models.transition.linear.CombinedLinearGaussianTransitionModel
      - model_list:
          - &axis !stonesoup.models.transition.linear.OrnsteinUhlenbeck
            - noise_diff_coeff: *process_noise
            - damping_coeff: *damping
          - *axis

tracker: !stonesoup_tssg.user.comparison.stacked.StackedTracker
  reader: *scans
  model: *model
  strengths: *strengths
  velocity_variance: *velocity_variance
  noise_scale: *noise_scale
  predictor: *predictor
  updater: !stonesoup.updater.kalman.IteratedKalmanUpdater
    - measurement_model: null
    - max_iterations: 10
    - tolerance: 0.02
    - force_symmetric_covariance: true
