# How the comparison scores every contender.

given:
  cutoff: &cutoff 30

metrics: !stonesoup.metricgenerator.manager.MultiManager
  - generators:
      - !stonesoup.metricgenerator.ospametric.GOSPAMetric
        - generator_name: GOSPA
        - p: 1
        - c: *cutoff
        - measure: &position !stonesoup.measures.state.Euclidean [mapping: [0, 2]]
        # This counts the switches. The table's GOSPA leaves them out.
        - switching_penalty: 1
      - !stonesoup.metricgenerator.ospametric.OSPAMetric
        - generator_name: OSPA
        - p: 1
        - c: *cutoff
        - measure: *position
      - !stonesoup.metricgenerator.tracktotruthmetrics.SIAPMetrics
        - generator_name: SIAP
        - position_measure: *position
        - velocity_measure: !stonesoup.measures.state.Euclidean [mapping: [1, 3]]
  - associator: !stonesoup.dataassociator.tracktotrack.TrackToTruth
      - association_threshold: *cutoff
      - consec_pairs_confirm: 2
      - measure: *position
