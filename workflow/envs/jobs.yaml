# What the jobs need beside sis-core. They always run in the Python that runs Snakemake, so
# Snakemake's --sdm conda is of no use here; conda users can make that Python from this file.
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - c-compiler
  - matplotlib-base>=3.9
  - numpy>=2.0
  - pandas>=2.2
  - pip
  - pyarrow>=17
  - pyyaml>=6
  - scipy>=1.13
