from leveerisk.cli.main import main

raise SystemExit(main())
