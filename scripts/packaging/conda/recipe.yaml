# For rattler-build. `scripts/package conda` fetches the sources of cJSON and Random123, and builds it.

context:
  version: 0.1.0

recipe:
  name: gusp
  version: ${{ version }}

source:
  - path: ../../..
    target_directory: gusp
  - path: ../../../build-package/conda-sources/cjson
    target_directory: cjson
    use_gitignore: false
  - path: ../../../build-package/conda-sources/random123
    target_directory: random123
    use_gitignore: false

outputs:
  - package:
      name: gusp
    build:
      script: build.sh
    requirements:
      build:
        - ${{ compiler('c') }}
        - ${{ stdlib('c') }}
        - cmake
        - make
        - pkg-config
      host:
        - mpich
        - petsc * real_*
        - slepc * real_*
        - hdf5 * mpi_mpich_*
        - libblas
        - libcblas
        - liblapacke
        - openblas # for cblas.h and lapacke.h only
        - zlib
        - readstat
        - shapelib
        - libmatio
        - libzip
        - expat
        - libiconv
      run:
        - readstat # it exports no requirement of its own
      ignore_run_exports:
        from_package:
          - openblas
    tests:
      - script:
          - gusp simulate --lag rook=0.4 --out panel.h5
          - mpiexec -n 2 gusp fit panel.h5 'y ~ x1' --lag rook --out fit.json
          - grep -q '"ranks":[[:space:]]*2' fit.json
    about:
      summary: Spatial panel models on unbalanced data, at scale
      license_file:
        - cjson/LICENSE
        - random123/copyright

  - package:
      name: python-gusp
    build:
      noarch: python
      script: python -m pip install --no-deps --no-build-isolation ./gusp/scripts/python
    requirements:
      host:
        - python >=3.10
        - pip
        - setuptools
      run:
        - gusp ==${{ version }}
        - python >=3.10
        - pandas >=1.5
        - h5py >=3
        - scipy >=1.8
    about:
      summary: Spatial panel models on unbalanced data, from Python
