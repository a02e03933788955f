format: jb-book
root: book/index
parts:
  - caption: A first course
    chapters:
      - file: book/primer/poisson
      - file: book/primer/discrete_chains
      - file: book/primer/markov_chains
      - file: book/primer/birth_death
      - file: book/primer/staffing
      - file: book/primer/open_networks
      - file: book/primer/renewals
      - file: book/primer/mg1
      - file: book/primer/scheduling
      - file: book/primer/phases
      - file: book/primer/any_arrivals
      - file: book/primer/simulation
      - file: book/primer/from_data
  - caption: Five chapters, with their sequels
    chapters:
      - file: book/chapters/overflow
        sections:
          - file: book/further/ring_conjecture
      - file: book/chapters/networks
        sections:
          - file: book/further/network_extensions
          - file: book/further/customer_classes
          - file: book/further/kelly_networks
          - file: book/further/loss_networks
          - file: book/further/blocking
          - file: book/further/lost_digits
      - file: book/chapters/multiserver
        sections:
          - file: book/further/sizing_a_cluster
      - file: book/chapters/tandem
        sections:
          - file: book/further/when_the_determinant_lies
      - file: book/chapters/token_ring
        sections:
          - file: book/further/exact_ring
  - caption: Course
    chapters:
      - file: book/course/syllabus
      - file: book/course/materials
      - file: book/course/slides
      - file: book/course/homework
  - caption: The package
    chapters:
      - file: book/reference/install
      - file: book/reference/package
        sections:
          - file: book/reference/models
          - file: book/reference/stations
          - file: book/reference/staffing
          - file: book/reference/scheduling
          - file: book/reference/networks
          - file: book/reference/loss_networks
          - file: book/reference/overflow
          - file: book/reference/multiserver
          - file: book/reference/tandem
          - file: book/reference/token_ring
          - file: book/reference/chains
          - file: book/reference/matrices
          - file: book/reference/durations
          - file: book/reference/traces
          - file: book/reference/labels
          - file: book/reference/figures
          - file: book/reference/simulation
          - file: book/reference/clusters
          - file: book/reference/errors
      - file: book/reference/api
        sections:
          - file: book/reference/api/stations
          - file: book/reference/api/staffing
          - file: book/reference/api/networks
          - file: book/reference/api/overflow
          - file: book/reference/api/multiserver
          - file: book/reference/api/tandem
          - file: book/reference/api/token_ring
          - file: book/reference/api/chains
          - file: book/reference/api/durations
          - file: book/reference/api/simulation
          - file: book/reference/api/display
          - file: book/reference/api/errors
      - file: book/reference/limits
      - file: book/reference/performance
  - caption: Reference
    chapters:
      - file: book/which_model
      - file: book/reference/terms
      - file: book/reference/notation
      - file: book/reference/errata
      - file: book/reference/bibliography
