# conda env create -f environment.yml
name: gridsweep
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - --requirement requirements.lock
      - --editable .
