# Each rival's settings in each scene, from `compare_trackers.py --tune`.
two:
  paper:
    penalty: 1.5
    map_speed: 21.0
    significance: 6.0
    method: peaks
    resolution: 9.0
    gate: 25
    misses: 1
  paper-told:
    penalty: 0.01
    map_noise: 100
    weights: column-norm
    method: peaks
    significance: null
    gate: 25
    misses: 1
  ukf:
    process_noise: 440.0
    damping: 0.3
    noise_scale: 1.5
    alpha: 0.5
  iekf:
    process_noise: 4400.0
    damping: 1
    noise_scale: 2
  particle:
    process_noise: 4400.0
    damping: 1
    noise_scale: 2
  gnn:
    method: peaks
    resolution: 9.0
    significance: 6.0
    map_speed: 21.0
    penalty: 1.5
    process_noise: 44000.0
    damping: 0.001
    gate: 4
    confirmations: 1
    misses: 1
  jpda:
    method: peaks
    resolution: 9.0
    significance: 6.0
    map_speed: 21.0
    penalty: 1.5
    process_noise: 1300.0
    damping: 0.3
    gate: 4
    confirmations: 1
    misses: 1
    detection_probability: 0.99
    clutter_density: 1.1e-09
  gm-phd:
    method: peaks
    resolution: 9.0
    significance: 6.0
    map_speed: 21.0
    penalty: 1.5
    process_noise: 44000.0
    damping: 0.3
    gate: 1.5
    detection_probability: 0.99
    clutter_density: 1.1e-07
    birth_weight: 0.001
    merge_threshold: 1
    extraction_threshold: 0.5
births:
  paper:
    penalty: 3
    map_speed: 21.0
    significance: 14.0
    method: hierarchical
    resolution: null
    gate: 25
    misses: 0
  paper-told:
    penalty: 0.2
    map_noise: 100
    weights: column-norm
    method: peaks
    significance: 4.0
    gate: 25
    misses: 0
  ukf:
    process_noise: 440.0
    damping: 0.3
    noise_scale: 1.2
    alpha: 0.5
  iekf:
    process_noise: 4400.0
    damping: 1
    noise_scale: 2
  particle:
    process_noise: 440.0
    damping: 0.01
    noise_scale: 2
  gnn:
    method: hierarchical
    resolution: null
    significance: 14.0
    map_speed: 21.0
    penalty: 3
    process_noise: 44000.0
    damping: 0.001
    gate: 4
    confirmations: 1
    misses: 1
  jpda:
    method: hierarchical
    resolution: null
    significance: 14.0
    map_speed: 21.0
    penalty: 3
    process_noise: 1300.0
    damping: 0.001
    gate: 4
    confirmations: 1
    misses: 1
    detection_probability: 0.99
    clutter_density: 4.9e-10
  gm-phd:
    method: hierarchical
    resolution: null
    significance: 14.0
    map_speed: 21.0
    penalty: 3
    process_noise: 13000.0
    damping: 0.001
    gate: 2
    detection_probability: 0.99
    clutter_density: 4.9e-08
    birth_weight: 0.01
    merge_threshold: 4
    extraction_threshold: 0.5
crossing:
  paper:
    penalty: 1.5
    map_speed: 6.0
    significance: 4.0
    method: hierarchical
    resolution: null
    gate: 25
    misses: 1
  ukf:
    process_noise: 0.0036
    damping: 0.001
    noise_scale: 2
    alpha: 0.01
  iekf:
    process_noise: 0.0036
    damping: 0.001
    noise_scale: 2
  particle:
    process_noise: 0.36
    damping: 0.01
    noise_scale: 2
  gnn:
    method: hierarchical
    resolution: null
    significance: 4.0
    map_speed: 6.0
    penalty: 1.5
    process_noise: 11.0
    damping: 0.1
    gate: 4
    confirmations: 1
    misses: 3
  jpda:
    method: hierarchical
    resolution: null
    significance: 4.0
    map_speed: 6.0
    penalty: 1.5
    process_noise: 0.36
    damping: 0.001
    gate: 4
    confirmations: 1
    misses: 10
    detection_probability: 0.3
    clutter_density: 1.1e-07
  gm-phd:
    method: hierarchical
    resolution: null
    significance: 4.0
    map_speed: 6.0
    penalty: 1.5
    process_noise: 360.0
    damping: 0.1
    gate: 6
    detection_probability: 0.7
    clutter_density: 1.1e-06
    birth_weight: 1
    merge_threshold: 1
    extraction_threshold: 0.5
fifteen:
  paper:
    penalty: 0.7
    map_speed: 7.0
    significance: 4.0
    method: density
    resolution: 14.0
    gate: 25
    misses: 0
  ukf:
    process_noise: 0.49
    damping: 0.001
    noise_scale: 1.5
    alpha: 0.01
  iekf:
    process_noise: 0.49
    damping: 0.001
    noise_scale: 1.5
  particle:
    process_noise: 15.0
    damping: 0.3
    noise_scale: 1
  gnn:
    method: density
    resolution: 14.0
    significance: 4.0
    map_speed: 7.0
    penalty: 0.7
    process_noise: 49.0
    damping: 0.1
    gate: 4
    confirmations: 2
    misses: 1
  jpda:
    method: density
    resolution: 14.0
    significance: 4.0
    map_speed: 7.0
    penalty: 0.7
    process_noise: 1.5
    damping: 0.001
    gate: 4
    confirmations: 1
    misses: 1
    detection_probability: 0.7
    clutter_density: 1.2e-07
  gm-phd:
    method: density
    resolution: 14.0
    significance: 4.0
    map_speed: 7.0
    penalty: 0.7
    process_noise: 150.0
    damping: 0.001
    gate: 2
    detection_probability: 0.9
    clutter_density: 1.2e-07
    birth_weight: 0.001
    merge_threshold: 16
    extraction_threshold: 0.5
ble-a:
  paper:
    penalty: 0.7
    map_speed: 1.0
    significance: 4.0
    method: hierarchical
    resolution: null
    gate: 25
    misses: 1
  ukf:
    process_noise: 0.025
    damping: 0.03
    noise_scale: 2
    alpha: 1
  iekf:
    process_noise: 0.0025
    damping: 0.03
    noise_scale: 1.2
  particle:
    process_noise: 0.0075
    damping: 0.03
    noise_scale: 2
  gnn:
    method: hierarchical
    resolution: null
    significance: 4.0
    map_speed: 1.0
    penalty: 0.7
    process_noise: 0.75
    damping: 0.001
    gate: 4
    confirmations: 5
    misses: 2
  jpda:
    method: hierarchical
    resolution: null
    significance: 4.0
    map_speed: 1.0
    penalty: 0.7
    process_noise: 0.075
    damping: 0.001
    gate: 4
    confirmations: 5
    misses: 1
    detection_probability: 0.3
    clutter_density: 0.00026
  gm-phd:
    method: hierarchical
    resolution: null
    significance: 4.0
    map_speed: 1.0
    penalty: 0.7
    process_noise: 7.5
    damping: 0.01
    gate: 4
    detection_probability: 0.7
    clutter_density: 0.00026
    birth_weight: 0.001
    merge_threshold: 0.25
    extraction_threshold: 0.75
ble-b:
  paper:
    penalty: 0.1
    map_speed: 2.0
    significance: 4.0
    method: silhouette
    resolution: null
    gate: 25
    misses: 1
  ukf:
    process_noise: 0.0075
    damping: 0.1
    noise_scale: 1.5
    alpha: 0.1
  iekf:
    process_noise: 0.0025
    damping: 0.1
    noise_scale: 1.2
  particle:
    process_noise: 0.0025
    damping: 0.03
    noise_scale: 3
  gnn:
    method: silhouette
    resolution: null
    significance: 4.0
    map_speed: 2.0
    penalty: 0.1
    process_noise: 0.0025
    damping: 0.001
    gate: 4
    confirmations: 5
    misses: 2
  jpda:
    method: silhouette
    resolution: null
    significance: 4.0
    map_speed: 2.0
    penalty: 0.1
    process_noise: 0.0025
    damping: 0.001
    gate: 4
    confirmations: 5
    misses: 2
    detection_probability: 0.99
    clutter_density: 2.6e-07
  gm-phd:
    method: silhouette
    resolution: null
    significance: 4.0
    map_speed: 2.0
    penalty: 0.1
    process_noise: 0.0025
    damping: 0.001
    gate: 4
    detection_probability: 0.99
    clutter_density: 0.00026
    birth_weight: 0.001
    merge_threshold: 1
    extraction_threshold: 0.25
pairs-a:
  paper:
    penalty: 12
    map_speed: 0.5
    significance: 6.0
    method: silhouette
    resolution: null
    gate: 25
    misses: 1
  ukf:
    process_noise: 0.075
    damping: 0.001
    noise_scale: 2
    alpha: 0.01
  iekf:
    process_noise: 25.0
    damping: 0.03
    noise_scale: 2
  particle:
    process_noise: 0.025
    damping: 0.03
    noise_scale: 1.2
  gnn:
    method: silhouette
    resolution: null
    significance: 6.0
    map_speed: 0.5
    penalty: 12
    process_noise: 0.25
    damping: 0.1
    gate: 4
    confirmations: 2
    misses: 1
  jpda:
    method: silhouette
    resolution: null
    significance: 6.0
    map_speed: 0.5
    penalty: 12
    process_noise: 0.25
    damping: 0.1
    gate: 4
    confirmations: 2
    misses: 2
    detection_probability: 0.3
    clutter_density: 0.00026
  gm-phd:
    method: silhouette
    resolution: null
    significance: 6.0
    map_speed: 0.5
    penalty: 12
    process_noise: 0.25
    damping: 0.03
    gate: 6
    detection_probability: 0.99
    clutter_density: 2.6e-05
    birth_weight: 0.01
    merge_threshold: 4
    extraction_threshold: 0.5
pairs-b:
  paper:
    penalty: 6
    map_speed: 4.0
    significance: 4.0
    method: silhouette
    resolution: 1.7
    gate: 25
    misses: 4
  ukf:
    process_noise: 0.025
    damping: 0.1
    noise_scale: 1.5
    alpha: 0.1
  iekf:
    process_noise: 0.25
    damping: 0.03
    noise_scale: 2
  particle:
    process_noise: 0.0075
    damping: 0.001
    noise_scale: 1.5
  gnn:
    method: silhouette
    resolution: 1.7
    significance: 4.0
    map_speed: 4.0
    penalty: 6
    process_noise: 0.075
    damping: 0.03
    gate: 4
    confirmations: 2
    misses: 3
  jpda:
    method: silhouette
    resolution: 1.7
    significance: 4.0
    map_speed: 4.0
    penalty: 6
    process_noise: 0.075
    damping: 0.1
    gate: 4
    confirmations: 1
    misses: 10
    detection_probability: 0.99
    clutter_density: 2.6e-07
  gm-phd:
    method: silhouette
    resolution: 1.7
    significance: 4.0
    map_speed: 4.0
    penalty: 6
    process_noise: 0.075
    damping: 0.03
    gate: 6
    detection_probability: 0.9
    clutter_density: 0.00026
    birth_weight: 0.1
    merge_threshold: 1
    extraction_threshold: 0.5
