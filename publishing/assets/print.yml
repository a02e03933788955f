# Sphinx settings that only the PDF uses.
latex_toplevel_sectioning: chapter
latex_domain_indices: false
latex_use_xindy: false
latex_table_style: [booktabs]
latex_show_urls: footnote
latex_elements:
  papersize: a4paper
  pointsize: 11pt
  extraclassoptions: openany
  fncychap: ""
  makeindex: ""
  printindex: ""
  releasename: ""
  fvset: \fvset{fontsize=\footnotesize}
  fontpkg: |  # fontspec's own choice, Latin Modern, matches the mathematics
    \newfontfamily\sparefont{FreeSerif.otf}
  sphinxsetup: >-
    hmargin=2.6cm, vmargin=2.6cm, TitleColor={rgb}{0.1,0.2,0.35}, InnerLinkColor={rgb}{0.1,0.3,0.55},
    VerbatimColor={gray}{0.965}, verbatimwithframe=false, verbatimforcewraps=true
