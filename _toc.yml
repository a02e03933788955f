format: jb-book
root: book/index
parts:
  - caption: Chapters
    chapters:
      - file: book/chapters/overflow
      - file: book/chapters/networks
      - file: book/chapters/multiserver
      - file: book/chapters/tandem
  - caption: Further
    chapters:
      - file: book/further/ring_conjecture
      - file: book/further/network_extensions
      - file: book/further/lost_digits
      - file: book/further/sizing_a_cluster
      - file: book/further/when_the_determinant_lies
  - caption: Reference
    chapters:
      - file: book/reference/package
      - file: book/reference/limits
      - file: book/reference/performance
