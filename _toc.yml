format: jb-book
root: book/index
parts:
  - caption: Chapters
    chapters:
      - file: book/chapters/overflow
  - caption: Further
    chapters:
      - file: book/further/ring_conjecture
  - caption: Reference
    chapters:
      - file: book/reference/package
      - file: book/reference/limits
      - file: book/reference/performance
